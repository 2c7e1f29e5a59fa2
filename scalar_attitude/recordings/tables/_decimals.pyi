import numpy as np
from numpy.typing import NDArray

EMPTY: int
NUMBER: int
OTHER: int

def parse_rows(
    lines: list[str], width: int, separator: int, marks: bytes
) -> tuple[NDArray[np.float64], NDArray[np.uint8]] | None: ...
def format_rows(table: NDArray[np.float64], digits: bytes) -> str: ...
