"""What type checkers see of tuning_struct.pxd."""

class Motion:
    bearings: int
    def __getattr__(self, name: str) -> float: ...

class Tuning:
    motions: list[Motion]
    bias_stddevs: list[float]
    bias_log_priors: list[float]
    def __getattr__(self, name: str) -> float: ...
