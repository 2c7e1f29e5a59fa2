"""What type checkers see of tuning.pxd."""

class Tuning:
    def __getattr__(self, name: str) -> float: ...
