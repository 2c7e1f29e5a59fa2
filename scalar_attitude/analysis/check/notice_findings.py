"""What `run` and the node would still say with the fixed parameters, in their words."""

from collections.abc import Iterable, Iterator

from scalar_attitude.analysis.diagnosis.findings import TUMBLE
from scalar_attitude.analysis.diagnosis.sensor_report import Finding
from scalar_attitude.core.notices import Notice

# Faults of the moment, which only a run shows.
_FAULTS = (
    *(f"gyro_{axis}_stuck" for axis in "xyz"),
    *("gyro_spike", "gyro_saturated", "gyro_missing", "coarse_stamps"),
)
# The check has looked for these, and found no fix that fits better. So it passes on no advice.
_SUSPICIONS = {
    "gyro_unit": "a gyro in deg/s",
    "gyro_scale": "a wrong scale of the gyro",
    "acc_unit": "a wrong unit of the accelerometer",
    "mag_unit": "a wrong unit of the magnetometer",
    "mag_axes": "that the magnetometer's axes disagree with the gyro's",
    "mag_uncalibrated": "hard iron, or a magnet nearby",
}


def notice_findings(notices: Iterable[Notice]) -> Iterator[Finding]:
    for notice in notices:
        values = {"notice": notice.code}
        if notice.code in _FAULTS:
            yield Finding("estimator", "warning", notice.text, values)
        elif suspicion := _SUSPICIONS.get(notice.code):
            text = f"The estimator suspects {suspicion}, but this recording cannot tell: {TUMBLE}"
            yield Finding("estimator", "unknown", f"{text}, after 10 s of rest.", values)
