"""What a column's name says: the quantity, the axis and the unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from scalar_attitude.recordings.tables.units import ACC, COUNTS, FACTORS, GYRO, MAG, TIME, plain

ATTITUDE = "attitude"
_MAX_NAME = 200


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_WORDS = {
    GYRO: _set(
        "gyr gyro gyros gyroscope gyrometer gyroskop omega angularvelocity angularrate "
        "angularspeed angvel angrate rotationrate rotrate rate \u03c9"
    ),
    ACC: _set("acc acce accl accel acel accelero accelerometer acceleration specificforce"),
    MAG: _set("mag magn magnet magneto magnetic magnetometer magfield compass"),
    ATTITUDE: _set("quat quaternion orientation"),
}
_LETTERS = {
    **{"g": GYRO, "w": GYRO, "as": GYRO, "a": ACC, "gf": ACC},
    **{"m": MAG, "b": MAG, "h": MAG, "q": ATTITUDE},
}
_TIME_WORDS = _set(
    "t ts time times timestamp timestamps stamp date datetime elapsed epoch utc clock zeit temps "
    "sec secs seconds millis micros nanos ms us ns msec usec nsec nsecs nanosec milliseconds "
    "microseconds nanoseconds"
)
# A name with one of these is about a reading, and is not the reading.
_DERIVED = _set(
    "cov covariance var variance std stddev sigma bias offset drift err error noise accuracy dt "
    "delta inc integral clipping count temp temperature angle angular relative period interval "
    "diff duration zone free gravity setpoint cmd range scale status valid norm"
)
_QUALIFIERS = _set(
    "raw cal calibrated uncalibrated uncal filtered body sensor linear lin user total imu field "
    "rotation axis true truth txt sample fine unix system roll pitch yaw"
)
_VOCABULARY = sorted(
    {*_TIME_WORDS, *_DERIVED, *_QUALIFIERS, *COUNTS}.union(*_WORDS.values()) - {"t", "ts"},
    key=len,
    reverse=True,
)
_WORD = re.compile("|".join(_VOCABULARY))
_TURNS = {"roll": "x", "pitch": "y", "yaw": "z"}
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")


@dataclass(frozen=True)
class Meaning:
    quantity: str
    axis: str  # x, y, z, w or a digit; empty for time
    unit: str  # as written, if it is
    label: tuple[str, ...]  # the other words, which the columns of one sensor share
    is_abbreviated: bool = False


def words_of(name: str) -> list[str]:
    """Split at punctuation, at digits, between known words, and else at capitals."""
    words: list[str] = []
    for run in re.findall(r"[^\W\d_]+|\d+", plain(name[:_MAX_NAME])):
        parts = [run] if _known_words(run) else re.split(r"(?<=[a-z])(?=[A-Z])", run)
        words += [word for part in parts for word in _known_words(part) or [part.lower()]]
    # Two words that mean the gyro only together.
    pairs = r"\b(ang|angular|rotation|rot) (velocity|vel|rate|speed)\b"
    return re.sub(pairs, "gyro", " ".join(words)).split()


def _known_words(run: str) -> list[str]:
    run = run.lower()
    if any(run in units for units in FACTORS.values()):
        return [run]
    if (run[:-1] in _LETTERS and run[-1] in "xyz") or run == "qw":
        return [run[:-1], run[-1]]
    for start, stop in ((0, len(run)), (0, len(run) - 1), (1, len(run))):
        middle, axis = _WORD.findall(run[start:stop]), run[:start] + run[stop:]
        if middle and "".join(middle) == run[start:stop] and axis in "xyzw":
            return [word for word in (run[:start], *middle, run[stop:]) if word]
    for end in range(2, len(run)):  # a unit after the axis, as in gyroxdps
        is_unit = any(run[end:] in FACTORS[sensor] for sensor in (GYRO, ACC, MAG))
        if is_unit and run[end - 1] in "xyz" and (words := _known_words(run[:end])):
            return [*words, run[end:]]
    return []


@lru_cache(maxsize=8192)
def meaning_of(name: str) -> Meaning | None:
    unit = ""

    def take_unit(match: re.Match[str]) -> str:
        nonlocal unit
        inside = (match[1] or match[2] or match[3] or "").strip()
        if re.fullmatch(r"[xyzwXYZW\d;, -]*", inside) or set(words_of(inside)) <= _QUALIFIERS:
            return f" {inside} "
        unit = inside
        return " "

    words = words_of(_BRACKETS.sub(take_unit, name[:_MAX_NAME]))
    if _DERIVED.intersection(words):
        return None
    reading = _reading(words, unit)
    if reading and reading.is_abbreviated and not re.search("(?i)[a-z][xyzw](?![a-z])", name):
        # In vel_b_x the b names a frame; in imu_a_x the a names the sensor.
        first = next(word for word in words if word not in _QUALIFIERS and not word.isdigit())
        reading = reading if first in _LETTERS or first in "xyz" else None
    return reading or _time(words, unit)


def _reading(words: list[str], unit: str) -> Meaning | None:
    found = [(at, key) for at, word in enumerate(words) for key in _WORDS if word in _WORDS[key]]
    is_abbreviated = not found
    if is_abbreviated:
        end = max((at for at, word in enumerate(words) if word in "xyzw0123"), default=0)
        found = [(at, _LETTERS[word]) for at, word in enumerate(words[:end]) if word in _LETTERS]
        if len(found) != 1:
            return None
    position, quantity = found[-1]
    axes = {letter: letter for letter in ("xyzw" if quantity == ATTITUDE else "xyz")}
    digits = {} if is_abbreviated or quantity == ATTITUDE else {digit: digit for digit in "0123"}
    for spellings in (axes, _TURNS if quantity == GYRO else {}, digits):
        places = [at for at, word in enumerate(words) if word in spellings]
        if places and (spellings is not digits or places[-1] > position):
            break
    else:
        return None
    axis = spellings[words[places[-1]]]
    before, after = (
        [words[at] for at in span if at != places[-1]]
        for span in (range(position + 1), range(position + 1, len(words)))
    )
    if quantity != ATTITUDE and not unit:
        unit, after = _trailing_unit(quantity, after)
        # In front, a short word such as t or ds is more likely part of a name.
        in_front = [word for word in before[:-1] if len(word) > 2 or (word, quantity) == ("g", ACC)]
        unit = unit or _trailing_unit(quantity, in_front)[0]
    if words[position] == "gf":  # Physics Toolbox's g-force
        unit, after = unit or "g", [*after, "total"]
    return Meaning(quantity, axis, unit, (*before, *after), is_abbreviated)


def _trailing_unit(quantity: str, words: list[str]) -> tuple[str, list[str]]:
    """Take the longest run of words that spells a unit, as in accelerometer_m_s2."""
    for size in range(min(len(words), 4), 0, -1):
        for start in range(len(words) - size, -1, -1):
            unit = "".join(words[start : start + size])
            if unit in FACTORS[quantity] or unit in COUNTS:
                return unit, words[:start] + words[start + size :]
    return "", words


def _time(words: list[str], unit: str) -> Meaning | None:
    clocks = [word for word in words if word in _TIME_WORDS]
    # A unit alone names a clock, but speed_ms is none.
    others = [word for word in words if word not in (*clocks, "unix", "system")]
    if not clocks or (others and set(clocks) <= {"t", "ms", "us", "ns"} and words[0] != "t"):
        return None
    if not unit:
        unit = _trailing_unit(TIME, words)[0]
    return Meaning(TIME, "", unit, tuple(words))
