"""What a bag holds of the topics that `ReadOptions` asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from scalar_attitude.core.robot.other_topics import Wanted


@dataclass
class OtherTopics:
    """One serves all chunks of a recording. The dictionaries have the topics that can be read."""

    decoders: dict[Wanted, Any] = field(default_factory=dict)  # from bytes to a message, or None
    names: dict[Wanted, str] = field(default_factory=dict)  # in the bag
    examples: dict[Wanted, Any] = field(default_factory=dict)
    transforms: list[Any] = field(default_factory=list)  # of /tf_static
    problems: list[str] = field(default_factory=list)  # grows as damage is met

    @classmethod
    def of_no_bag(cls, topics: Sequence[Wanted]) -> "OtherTopics":
        text = "{} {} can be read only from a bag, which this is not: going on without it"
        return cls(problems=[text.format(each.parameter, each.topic) for each in topics])

    def decoded(self, messages: NDArray[Any] | None) -> Iterator[tuple[int, Wanted, Any]]:
        """Yield the sound ones of a Recording's `messages`."""
        for row, wanted, data in () if messages is None else messages.tolist():
            if (message := self.decoders[wanted](data)) is not None:
                yield row, wanted, message
            elif (text := f"skipping damaged messages on {wanted.topic}") not in self.problems:
                self.problems.append(text)
