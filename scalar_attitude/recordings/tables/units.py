"""Units as headers spell them."""

import math
import re
import unicodedata

from scalar_attitude.core.flags import AIDS

GYRO, ACC, MAG, TIME = "gyro", "acc", "mag", "time"
BODY_VELOCITY, WORLD_VELOCITY, HEADING, BODY_RATE = AIDS
STANDARD_GRAVITY = 9.80665
DEGREE = math.pi / 180
_EARTH_FIELD = 50e-6  # what Xsens and x-io call 1 a.u.

# Spellings are in lower case without punctuation, so m/s^2 and "m s^-2" are both ms2.
_SPELLINGS = {
    GYRO: {
        1.0: "rads rad rads1 radsec radps radpers radpersec radians radianss radiansec radianssec "
        "radianssecond radianspersecond radianpersecond 1s",
        DEGREE: "degs deg degs1 degsec degps degpers degpersec dps ds os degrees degreess "
        "degreesec degreessec degreessecond degreespersecond degreepersecond grads",
        DEGREE / 1000: "mdps mdegs",
        DEGREE / 3600: "degh deghr dph",
        1e-3: "mrads",
        math.tau / 60: "rpm",
    },
    ACC: {
        1.0: "ms2 mss mps2 mpss msec2 mpers2 meterss2 meterssec2 meterspersecondsquared",
        STANDARD_GRAVITY: "g gs gn gforce",
        STANDARD_GRAVITY / 1000: "mg millig",
        STANDARD_GRAVITY / 1e6: "ug",
        0.01: "cms2 gal",
        0.001: "mms2",
        0.3048: "fts2 ftps2 ftss",
    },
    MAG: {
        1.0: "t tesla",
        1e-3: "mt millitesla",
        1e-6: "ut microt microtesla utesla",
        1e-9: "nt nanotesla",
        1e-4: "g ga gs gauss oe",
        1e-7: "mg mga mgs mgauss milligauss",
        _EARTH_FIELD: "au arb normalized normalised",
    },
    TIME: {
        1.0: "s sec secs second seconds",
        1e-3: "ms msec msecs milli millis millisec millisecs millisecond milliseconds",
        1e-6: "us usec usecs micro micros microsec microsecs microsecond microseconds",
        1e-9: "ns nsec nsecs nano nanos nanosec nanosecs nanosecond nanoseconds",
        60.0: "min minute minutes",
        3600.0: "h hour hours",
        86400.0: "d days",
    },
}
FACTORS = {
    quantity: {word: factor for factor, words in spellings.items() for word in words.split()}
    for quantity, spellings in _SPELLINGS.items()
}
_SPEEDS = {
    **dict.fromkeys(("ms", "mps", "ms1", "msec"), 1.0),
    **dict.fromkeys(("kmh", "kph", "kmph", "kmhr"), 1 / 3.6),
    **dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600),
    **{"mph": 0.44704, "cms": 0.01, "mms": 0.001, "fts": 0.3048},
}
AIDING_FACTORS = {
    BODY_VELOCITY: _SPEEDS,
    WORLD_VELOCITY: _SPEEDS,
    HEADING: {"rad": 1.0, "radians": 1.0, "deg": DEGREE, "degrees": DEGREE},
    BODY_RATE: FACTORS[GYRO],
}
EXAMPLES = {
    GYRO: "rad/s or deg/s",
    ACC: "m/s2, g or mg",
    MAG: "T, mT, uT, nT, gauss or mgauss",
    TIME: "s, ms, us or ns",
}
COUNTS = ("lsb", "counts", "adc", "bits", "ticks")
# MicroStrain writes no units, but the number of the protocol's field, which fixes them.
FIELD_CODES = {"x8004": "g", "x8005": "rad/s", "x8006": "gauss", "x800e": "16 us"}
# Â is what remains of UTF-8 that was read as Latin-1; WitMotion writes ʯ for µ.
_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "˚": "deg", "Â": "", "ʯ": "u"})
_MULTIPLE = re.compile(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?)[\s*]*(?=[a-z])(.*)")


def plain(text: str) -> str:
    """Spell °, µ and ² in ASCII."""
    text = unicodedata.normalize("NFKC", text.translate(_SYMBOLS))
    return re.sub("[\u03bc\u039c]", "u", text).replace("\N{MINUS SIGN}", "-")


def unit_factor(quantity: str, unit: str) -> float | None:
    """Return what multiplies a reading to give SI. The unit may be a multiple: `0.061 mg`."""
    text, multiple = plain(FIELD_CODES.get(unit.lower(), unit)).lower(), 1.0
    if match := _MULTIPLE.fullmatch(text):
        text, multiple = match[2], float(match[1])
    word = re.sub(r"^\s*in\s|(, | since | from ).*|[\s/^*._·⋅()\[\]{}'-]", "", text)
    factor = FACTORS[quantity].get(word)
    return factor * multiple if factor and 0 < multiple < math.inf else None


def is_unit(text: str) -> bool:
    counts = text.strip(" ()[]").lower() in (*COUNTS, "raw")
    return counts or any(unit_factor(quantity, text) for quantity in FACTORS)
