"""What type checkers see of causes.pxd."""

BETTER_FIT: int
FIRST_READINGS: int
NEW_FIELD: int
FOUND_IRON: int
MISSED_TURN: int
FOUND_NORTH: int
CAUSES: int
