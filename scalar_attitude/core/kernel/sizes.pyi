"""What type checkers see of sizes.pxd."""

STATES: int
UNAIDED_STATES: int
COUPLED: int
HYPOTHESES: int
QUEUE_LENGTH: int
HISTORY_LENGTH: int
VELOCITY_QUEUE: int
TRAIL_LENGTH: int

StateVector = list[float]
