"""What type checkers see of sizes.pxd."""

STATES: int
COUPLED: int
HYPOTHESES: int
QUEUE_LENGTH: int
HISTORY_LENGTH: int

StateVector = list[float]
