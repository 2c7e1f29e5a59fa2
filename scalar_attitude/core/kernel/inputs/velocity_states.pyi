"""What type checkers see of velocity_states.pxd."""

ABSENT: int
WAITING: int
USED: int
IGNORED: int
SILENT: int
BODY: int
WORLD: int
