"""What a user can say about a recording that the file leaves open."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line flag of the same name. None means: take it from the file."""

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
