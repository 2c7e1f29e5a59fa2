"""What a column's name says: the quantity, the axis and the unit."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from scalar_attitude.recordings.tables.units import (
    ACC,
    COUNTS,
    FACTORS,
    GYRO,
    MAG,
    TIME,
    is_unit,
    plain,
)

ATTITUDE = "attitude"
_MAX_NAME = 200


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


WORDS = {
    GYRO: _set(
        "gyr gyro gyros gyroscope gyrometer gyroskop omega angularvelocity angularrate "
        "angularspeed angvel angrate rotationrate rotrate rate \u03c9"
    ),
    ACC: _set("acc acce accl accel acel accelero accelerometer acceleration specificforce"),
    MAG: _set("mag magn magnet magneto magnetic magnetometer magfield compass"),
    ATTITUDE: _set("quat quaternion orientation"),
}
_LETTERS = {
    **{"g": GYRO, "w": GYRO, "as": GYRO, "a": ACC, "gf": ACC, "gy": GYRO, "ac": ACC},
    **{"m": MAG, "b": MAG, "h": MAG, "q": ATTITUDE},
}
_TIME_UNITS = {word for word, seconds in FACTORS[TIME].items() if seconds <= 1} - {"s"}
TIME_WORDS = (_TIME_UNITS - {"milli", "micro", "nano"}) | _set(
    "t ts time times timestamp timestamps stamp date datetime elapsed epoch utc clock zeit temps "
    "tow sow gpst uptime"
)
# A name with one of these is about a reading, and is not the reading.
ESTIMATES = _set(
    "cov covariance var variance std stddev sigma bias biases offset offsets err error errors "
    "innov innovation innovations residual residuals setpoint setpoints desired cmd status"
)
_DERIVED = ESTIMATES | _set(
    "drift noise accuracy dt delta inc integral clipping count temp temperature angle angular "
    "relative period interval diff duration zone free gravity range scale valid norm"
)
_QUALIFIERS = _set(
    "raw cal calibrated uncalibrated uncal filtered body sensor linear lin user total imu field "
    "rotation axis true truth txt sample fine unix system roll pitch yaw out"
)
_VOCABULARY = sorted(
    {*TIME_WORDS, *_TIME_UNITS, *_DERIVED, *_QUALIFIERS, *COUNTS}.union(*WORDS.values())
    - {"t", "ts"},
    key=len,
    reverse=True,
)
_WORD = re.compile(f"(?:{'|'.join(_VOCABULARY)})(?!ec)")  # timesec is not times and ec
_PHRASES = {
    r"(ang|angular|rotation|rot) (velocity|vel|rate|speed)": "gyro",
    r"(with|incl|including) gravity": "total",
    r"(bias|offset|drift|temp|temperature) (corrected|compensated|removed)": "cal",
}
_UNIT_WORDS = _set("volts mv frames samples").union(COUNTS, *FACTORS.values())
_TURNS = {"roll": "x", "pitch": "y", "yaw": "z"}
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")


@dataclass(frozen=True)
class Meaning:
    quantity: str
    axis: str  # x, y, z, w or a digit; empty for time
    unit: str  # as written, if it is
    label: tuple[str, ...]  # the other words, which the columns of one sensor share
    is_abbreviated: bool = False
    remark: str = ""  # a bracket or an ending that is no known unit, but may be one


def words_of(name: str) -> list[str]:
    """Split at punctuation, at digits, between known words, and else at capitals."""
    words: list[str] = []
    for run in re.findall(r"[^\W\d_]+|\d+", plain(name[:_MAX_NAME])):
        parts = [run] if _known_words(run) else re.split(r"(?<=[a-z])(?=[A-Z])", run)
        words += [word for part in parts for word in _known_words(part) or [part.lower()]]
    text = " ".join(words)
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", word, text)
    return text.split()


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
        has_unit = any(run[end:] in FACTORS[sensor] for sensor in (GYRO, ACC, MAG))
        if has_unit and run[end - 1] in "xyz" and (words := _known_words(run[:end])):
            return [*words, run[end:]]
    return []


@lru_cache(maxsize=8192)
def meaning_of(name: str) -> Meaning | None:
    unit = remark = ""

    def take_unit(match: re.Match[str]) -> str:
        nonlocal unit, remark
        inside = (match[1] or match[2] or match[3] or "").strip()
        words = set(words_of(inside))
        if re.fullmatch(r"(?i)[-+]?[xyzw]|[\d;, -]*", inside) or words <= _QUALIFIERS | _DERIVED:
            return f" {inside} "
        # An unknown unit is made of known ones, as ft/s is, or has lost a character.
        known = [word for word in words & _UNIT_WORDS if len(word) > 1 or "/" in inside]
        if is_unit(inside) or ((known or "\ufffd" in inside) and not unit):
            unit = inside
        else:
            remark = inside
        return " "

    words = words_of(_BRACKETS.sub(take_unit, name[:_MAX_NAME]))
    if _DERIVED.intersection(words):
        return None
    reading = _reading(words, unit)
    if reading and reading.is_abbreviated and not re.search("(?i)[a-z][xyzw](?![a-z])", name):
        # In vel_b_x the b names a frame; in imu_a_x the a names the sensor.
        first = next(word for word in words if word not in _QUALIFIERS and not word.isdigit())
        reading = reading if first in _LETTERS or first in "xyz" else None
    return replace(reading, remark=remark or reading.remark) if reading else _time(words, unit)


def time_unit_of(name: str) -> tuple[float | None, frozenset[str]]:
    """Return the seconds in the unit that any name holds, and its other words."""
    # Alone, h and d are more likely something else.
    unit, words = _trailing_unit(TIME, [w for w in words_of(name) if w not in ("h", "d")])
    return FACTORS[TIME].get(unit), frozenset(words)


def kinship(clock: str, reading: str) -> tuple[int, ...]:
    """Rank a column of time by how surely its name makes it this reading's own."""
    meaning = meaning_of(reading)
    own = {"imu", *meaning.label, *WORDS.get(meaning.quantity, ())} if meaning else {"imu"}
    words = time_unit_of(clock)[1] - TIME_WORDS
    return (
        len(words & own) - len(words & {"gps", "gnss"}) - (clock.strip() == "T"),  # temperature
        bool(words & {"header", "fine"}),  # a message's stamp, not the time of its receipt
        all(map(str.isdigit, words - own - _QUALIFIERS)),  # no other device is named
    )


def _reading(words: list[str], unit: str) -> Meaning | None:
    found = [(at, key) for at, word in enumerate(words) for key in WORDS if word in WORDS[key]]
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
        [words[at] for at in span if at != places[-1] and words[at] not in _TURNS]
        for span in (range(position + 1), range(position + 1, len(words)))
    )
    if quantity != ATTITUDE and not unit:
        unit, after = _trailing_unit(quantity, after)
        # In front, a short word such as t or ds is more likely part of a name.
        in_front = [word for word in before[:-1] if len(word) > 2 or (word, quantity) == ("g", ACC)]
        unit = unit or _trailing_unit(quantity, in_front)[0]
    if words[position] == "gf":  # Physics Toolbox's g-force
        unit, after = unit or "g", [*after, "total"]
    may_be_unit = {"per", "s", "sec", "v"} & set(after[1:]) or {"mv", "volts"} & set(after)
    remark = " ".join(after) if may_be_unit else ""
    return Meaning(quantity, axis, unit, (*before, *after), is_abbreviated, remark)


def _trailing_unit(quantity: str, words: list[str]) -> tuple[str, list[str]]:
    """Take the longest run of words that spells a unit, as in accelerometer_m_s2."""
    for size in range(min(len(words), 4), 0, -1):
        for start in range(len(words) - size, -1, -1):
            unit = "".join(words[start : start + size])
            if unit in FACTORS[quantity] or unit in COUNTS:
                return unit, words[:start] + words[start + size :]
    return "", words


def _time(words: list[str], unit: str) -> Meaning | None:
    clocks = [word for word in words if word in TIME_WORDS]
    # A unit alone names a clock, but speed_ms is none.
    others = [word for word in words if word not in (*clocks, "unix", "system", "imu")]
    if not clocks or (others and set(clocks) <= {"t", "ms", "us", "ns"} and words[0] != "t"):
        return None
    if not unit:
        unit = _trailing_unit(TIME, words)[0]
    return Meaning(TIME, "", unit, tuple(words))
