"""What type checkers see of states.pxd."""

ATTITUDE: int
VELOCITY: int
BIAS: int
GYRO_SCALE: int
ACC_BIAS: int
ACC_DELAY: int
IRON: int
NORTH: int
UP: int
DELAY: int
