"""The compiled conversions give exactly what Python's own do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scalar_attitude.recordings.tables._decimals import (
    EMPTY,
    NUMBER,
    OTHER,
    format_rows,
    parse_rows,
)


def hard_numbers():
    """Of every size, with ties in the last digit, and on both sides of the powers of ten."""
    random = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-30, 30)
    digits = random.integers(1, 16, 20000)
    ties = (random.integers(0, 10**digits) + 0.5) / 10.0 ** random.integers(0, 20, len(digits))
    near = [powers * (1 + side * 10.0**-power) for side in (-5, -1, 0, 1) for power in range(5, 17)]
    spread = random.normal(size=20000) * random.choice(powers, 20000)
    odd = [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, -1.7976931348623157e308, 2.0**32 - 1]
    return np.concatenate([ties, *near, spread, np.arange(0, 3e7, 3001) / 1000, odd])


@pytest.mark.parametrize("digits", [0, 1, 6, 9, 10, 14, 17])
def test_numbers_are_written_as_python_writes_them(digits):
    numbers = hard_numbers()
    expected = [f"{x:.{digits}g}" if digits else repr(x) for x in numbers.tolist()]
    assert format_rows(numbers[:, None].copy(), bytes([digits])).splitlines() == expected


@pytest.mark.parametrize("form", ["{!r}", "{:.7g}", "{:.14e}", "{:+.3E}", " {:.6f}", "{:.15g}"])
@pytest.mark.parametrize("mark", ".,")
def test_numbers_are_read_as_python_reads_them(form, mark):
    cells = [form.format(x) for x in hard_numbers().tolist() if abs(x) < 1e20]
    lines = [f"{cell};".replace(".", mark) for cell in cells]
    values, kinds = parse_rows(lines, 2, ord(";"), mark.encode())
    assert values[:, 0].tobytes() == np.array(list(map(float, cells))).tobytes()
    assert (kinds == [NUMBER, EMPTY]).all()


@given(st.text("0123456789.,eE+- _xnaµ", max_size=40))
def test_what_is_no_plain_number_is_left_to_the_caller(cell):
    ((value,),), ((kind,),) = parse_rows([cell], 1, ord(";"), b".")
    if kind == NUMBER:
        assert value == float(cell) and "_" not in cell
    else:
        assert np.isnan(value) and kind == (OTHER if cell.strip() else EMPTY)


@pytest.mark.parametrize("lines", [["1,2", "1"], ["1,2,3"], [""]])
def test_a_row_of_another_width_is_refused(lines):
    assert parse_rows(lines, 2, ord(","), b".") is None
