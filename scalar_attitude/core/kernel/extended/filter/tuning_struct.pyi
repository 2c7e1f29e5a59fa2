"""What type checkers see of tuning_struct.pxd."""

class Tuning:
    def __getattr__(self, name: str) -> float: ...
