"""One small recording, written out in many ways."""

import numpy as np

COUNT = 40
T = np.arange(COUNT) / 100
_noise = np.random.default_rng(0).normal(size=(3, COUNT, 3))
GYR = _noise[0].round(6)
ACC = (_noise[1] + [0, 0, 9.8]).round(6)
MAG = (_noise[2] + [0, 20, -44]).round(6) * 1e-6
DEGREES, G, MICROTESLA = np.degrees(GYR), ACC / 9.80665, MAG * 1e6
HEADER = "t,gx,gy,gz,ax,ay,az,mx,my,mz"


def xyz(*patterns, separator=",", axes="xyz"):
    return separator.join(pattern.format(axis) for pattern in patterns for axis in axes)


def rows(*columns, separator=","):
    """Each argument is an array of one or more columns, a list of cells, or one cell for all."""
    cells = [
        [[column]] * COUNT if isinstance(column, str) else np.reshape(column, (COUNT, -1)).tolist()
        for column in columns
    ]
    lines = (
        separator.join(str(c) for part in row for c in part) for row in zip(*cells, strict=True)
    )
    return "".join(line + "\n" for line in lines)


BODY = rows(T, GYR, ACC, MAG)
CLEAN = f"{HEADER}\n{BODY}"


def assert_is_clean(recording, start=0.0, mag=MAG):
    np.testing.assert_allclose(recording.t - start, T, atol=1e-6)
    np.testing.assert_allclose(recording.gyr, GYR, rtol=1e-12)
    np.testing.assert_allclose(recording.acc, ACC, rtol=1e-12)
    if mag is None:
        assert recording.mag is None
    else:
        np.testing.assert_allclose(recording.mag, mag, rtol=1e-12)
