"""The view's lines of text."""

import math
import textwrap

from scalar_attitude.core.quaternions import to_rpy
from scalar_attitude.ros.node.view.snapshot import Snapshot

_COLUMNS = 100
_MOST_FAULTS = 4


def state_lines(seen: Snapshot) -> list[str]:
    if not seen.status.ticks:
        return ["waiting for the IMU"]
    roll, pitch, yaw = map(math.degrees, to_rpy(seen.quaternion))
    x, y, z = seen.covariance.diagonal()
    tilt_stddev, yaw_stddev = math.degrees(math.sqrt(x + y)), math.degrees(math.sqrt(z))
    bias = "  ".join(f"{math.degrees(rate):+.2f}" for rate in seen.bias)
    return [
        f"roll {roll:+.1f}   pitch {pitch:+.1f}   yaw {yaw:+.1f} deg",
        f"1 sigma: tilt {tilt_stddev:.1f}, yaw {yaw_stddev:.1f} deg"
        + ("" if seen.has_heading else "; north is not known"),
        f"gyro bias {bias} deg/s",
        f"using {', '.join(_in_use(seen))}",
    ]


def fault_lines(seen: Snapshot) -> list[str]:
    """Without the advice that follows each, which is in the log."""
    warnings = [notice.text for notice in seen.status.notices if notice.level == "warning"]
    faults = [*seen.problems, *warnings][:_MOST_FAULTS]
    causes = (text.partition(". ")[0].partition("; ")[0] for text in faults)
    return [line for cause in causes for line in textwrap.wrap(cause, _COLUMNS)]


def _in_use(seen: Snapshot) -> list[str]:
    status, names = seen.status, ["gyro"]
    for sensor in ("acc", "mag"):
        if axes := "".join(a for a in "xyz" if status.axis_health[f"{sensor}_{a}"] == "ok"):
            names.append(f"{sensor} {axes}")
    states = {f"{frame} velocity": state for frame, state in status.velocities.items()}
    states |= {"wheel rate": status.body_rate, "heading": status.heading}
    names += [name for name, state in states.items() if state == "used"]
    return names + [source.name for source in seen.sources if source.is_reading]
