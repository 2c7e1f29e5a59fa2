"""What type checkers see of layout.pxd and of the C arrays."""

Vector = list[float]
Matrix = list[list[float]]

ATTITUDE: int
VELOCITY: int
BIAS: int
GYRO_SCALE: int
ACC_BIAS: int
IRON: int
NORTH: int
UP: int
DELAY: int
ACC_DELAY: int
STATES: int
DRIVEN: int
HYPOTHESES: int
QUEUE_LENGTH: int
HISTORY_LENGTH: int
HEALTHY: int
STUCK: int
SATURATED: int
DEAD: int
ALL_AXES: int

def squared(x: float) -> float: ...

StateVector = list[float]
