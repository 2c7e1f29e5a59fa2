"""What a user can say about a recording that the file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from scalar_attitude.core.robot.other_topics import Wanted, needs_tf, wanted_topics


@dataclass(frozen=True)
class ReadOptions:
    """A field is the command-line flag of the same name. None means: take it from the file."""

    imu_topic: str | None = None
    mag_topic: str | None = None  # "none" ignores the magnetometer
    truth_topic: str | None = None
    columns: str | None = None
    time_unit: str | None = None
    sample_rate: float | None = None
    gyro_unit: str | None = None
    acc_unit: str | None = None
    mag_unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    progress: bool = False  # a bar on standard error
    accel_topic: str | None = None  # where it is not in the gyro's messages
    # What the parameters ask for, with no flags:
    other_topics: tuple[Wanted, ...] = ()
    transforms: bool = False  # /tf_static
    all_aiding: bool = False  # every topic of a type that an aiding source has, named or not
    # A flag again, last since a caller may give the fields in order:
    aided: bool = False  # read the velocities, rates and headings that `Recording.extras` names

    def for_node(
        self, values: Mapping[str, Any], sources: Mapping[str, Mapping[str, Any]]
    ) -> "ReadOptions":
        """Also read all that a node with these parameters subscribes to."""
        topics = wanted_topics(values, sources)
        return replace(self, other_topics=topics, transforms=needs_tf(values))
