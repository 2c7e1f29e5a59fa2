"""What type checkers see of axis_health.pxd."""

HEALTHY: int
STUCK: int
SATURATED: int
DEAD: int
ALL_AXES: int
