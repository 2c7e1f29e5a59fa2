"""What type checkers see of sizes.pxd."""

STATES: int
DRIVEN: int
HYPOTHESES: int
QUEUE_LENGTH: int
HISTORY_LENGTH: int

StateVector = list[float]
