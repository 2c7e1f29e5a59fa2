"""Does with a recording what the node does with its topics, its URDF and its state file."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scalar_attitude import Notice, Result
from scalar_attitude.core.parameters.for_node import with_implied_values
from scalar_attitude.core.parameters.for_sources import read_sources
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.robot import other_topics
from scalar_attitude.core.robot.mounting import Mounting, SensorFrames
from scalar_attitude.core.robot.other_topics import TF_STATIC, Wanted
from scalar_attitude.core.robot.readers import READERS
from scalar_attitude.core.robot.saved_state import SavedState
from scalar_attitude.core.robot.source_messages import SourceMessages
from scalar_attitude.errors import ParameterError
from scalar_attitude.recordings.extras import extra_parameters
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.reading import ReadOptions, stream_recording
from scalar_attitude.recordings.recording import AID_TABLES, OtherTopics, Recording


class OfflineNode:
    """Serves one recording: take its `results`, or give `feed` each chunk of `read`.

    From the first chunk on, `values` and `estimator` have the mounting and the saved state. What
    the recording cannot honour is a warning, since a robot's own parameter file may be given with
    any recording.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._notices: dict[str, Notice] = {}
        self._warn, self._remark = partial(self._say, "warning"), partial(self._say, "info")
        self._given = given
        self._configure(given)
        self._others = OtherTopics()
        self._sources: list[SourceMessages] = []
        self._takers: dict[Wanted, Callable[[Any], None]] = {}
        self._heard: set[Wanted] = set()
        try:
            self._source_values = read_sources(given)
        except ParameterError as error:
            self._source_values = {}
            self._warn(f"{error}: going on without sources")

    def _configure(self, given: Mapping[str, Any]) -> None:
        self.values = with_implied_values(resolve(given), given)
        self.estimator = PublishedEstimator(**self.values)
        self._mounting = Mounting(self.values, TF_STATIC, self._remark)
        self._aids = {
            wanted: READERS[name](wanted.topic, self.values, self._mounting, self._tell)
            for name, wanted in other_topics.aiding_topics(self.values).items()
        }

    def results(
        self, path: str | Path, options: ReadOptions, covariance: bool = False
    ) -> Iterator[tuple[Recording, Result]]:
        for chunk in self.read(path, options):
            yield chunk, self.feed(chunk, covariance)

    def read(self, path: str | Path, options: ReadOptions) -> Iterator[Recording]:
        """Yield the chunks, with their aiding readings in the estimator's frames."""
        options = options.for_node(self.values, self._source_values)
        for index, chunk in enumerate(stream_recording(path, options)):
            if index == 0:
                self._others = chunk.others or OtherTopics.of_no_bag(options.other_topics)
                extra, notes = extra_parameters(chunk.extras, self._given, options.aided)
                for note in notes:
                    self._remark(note)
                if extra:
                    self._configure({**extra, **self._given})
                chunk = self._start(chunk)
            yield self._with_aids(chunk)

    def feed(self, chunk: Recording, covariance: bool = False) -> Result:
        """The result's notices include those on the topics and files."""
        result = self._feed(chunk, covariance=covariance)
        return replace(result, notices=(*self._new_notices(), *result.notices))

    def _feed(self, chunk: Recording, **outputs: Any) -> Result:
        messages = self._others.decoded(chunk.messages)
        calls = ((row, self._take, (wanted, message)) for row, wanted, message in messages)
        sources = [each.source for each in self._sources]
        result = feed(self.estimator, chunk, sources=sources, calls=calls, **outputs)
        has_heard_all = self._heard == self._takers.keys()
        for each in self._sources:
            is_unpaired = has_heard_all and not each.source.considered
            if problem := each.problem(each.unoriented > 0, is_unpaired):
                self._warn(problem)
        return result

    def _new_notices(self) -> list[Notice]:
        for problem in self._others.problems:
            self._warn(problem)
        notices, self._notices = self._notices.values(), {}
        return list(notices)

    def _start(self, first: Recording) -> Recording:
        values, mounting = self.values, self._mounting
        mounting.tree.add(self._others.transforms)
        mag_frame = first.mag_frame_id if values["use_mag"] else ""
        is_mounted = mounting.update(SensorFrames(first.frame_id, first.acc_frame_id, mag_frame))
        for text in filter(None, [*mounting.complaints, mounting.problem()]):
            self._warn(text)
        path = values["state_file"]
        learnt = SavedState(path, self._remark, self._warn).load(values, mounting)
        if path and not Path(path).expanduser().exists():
            self._remark(f"state_file {path} does not exist: starting without it")
        self.values = mounting.applied_to(values)
        # North is not awaited from a topic that the recording lacks.
        lacking = {
            wanted.parameter: "" for wanted in self._aids if wanted not in self._others.decoders
        }
        self.estimator = PublishedEstimator(**{**self.values, **learnt, **lacking})
        for name, each in self._source_values.items():
            self._start_source(name, each)
        if is_mounted and first.earlier_mag is not None:
            # The node too starts again here, and keeps only the latest field.
            return replace(first, earlier_mag=first.earlier_mag[first.earlier_mag[:, 0] > 0])
        return first

    def _start_source(self, name: str, values: Mapping[str, Any]) -> None:
        topics, examples = other_topics.source_topics(name, values), self._others.examples
        if all(wanted in examples for wanted in topics):
            try:
                source = SourceMessages(name, values, [examples[wanted] for wanted in topics])
            except ParameterError as error:
                self._warn(f"{error}: going on without source {name}")
            else:
                self._sources.append(source)
                self._takers.update(zip(topics, source.takers, strict=True))

    def _with_aids(self, chunk: Recording) -> Recording:
        """Decode those, and leave in `messages` only what the sources take."""
        if chunk.messages is None:
            return chunk
        topics = chunk.messages[:, 1].tolist()
        fields: dict[str, Any] = {"messages": chunk.messages[[t in self._takers for t in topics]]}
        rows = defaultdict(list)
        aiding = chunk.messages[[topic in self._aids for topic in topics]]
        for row, wanted, message in self._others.decoded(aiding):
            for reading in self._aids[wanted].readings(message):
                if reading.name == "heading_axis":  # a recording's transforms never change
                    self.estimator.take(*reading)
                elif reading.name == "position":
                    rows["positions"].append((row, *reading.values[:2]))
                else:
                    numbers = reading.t, *reading.values, *reading.variance
                    rows[AID_TABLES[reading.name]].append((row, *numbers))
        for name in {*AID_TABLES} & {reader.name for reader in self._aids.values()}:
            fields[AID_TABLES[name]] = np.empty((0, 8))
        fields |= {name: np.array(table, float) for name, table in rows.items()}
        return replace(chunk, **fields)

    def _take(self, wanted: Wanted, message: Any) -> None:
        self._heard.add(wanted)
        self._takers[wanted](message)

    def _say(self, level: Any, text: str) -> None:
        self._tell(Notice("set_up", level, text))

    def _tell(self, notice: Notice) -> None:
        self._notices[notice.text] = notice
