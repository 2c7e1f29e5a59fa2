"""The values that fix a wrong unit, given what the user has set already."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from scalar_attitude.core.parameters.for_node import HARD_IRON

TESLAS = {
    "millitesla": 1e-3,
    "gauss": 1e-4,
    "microtesla (µT)": 1e-6,
    "milligauss": 1e-7,
    "nanotesla": 1e-9,
}
TYPICAL_FIELD = 50e-6  # T
_ABSURD_IRON = 50.0  # readings: no sensor's offset is so much longer than what it reads


def is_normalised(strength: float) -> bool:
    """The Earth's field is at most 0.67 gauss, so this is not that unit."""
    return 0.9 < strength < 1.1


def scaled(factors: Sequence[float], by: float) -> str:
    """A scale parameter times a factor. The signs that mirror an axis must stay."""
    numbers = [f"{factor * by:g}" for factor in factors]
    return numbers[0] if len(set(numbers)) == 1 else f"[{', '.join(numbers)}]"


def mag_unit_advice(
    parameters: Mapping[str, Any], strength: float, largest: Sequence[float]
) -> str:
    """`strength` is without the hard iron. `largest` is each axis's largest reading with it."""
    iron = [parameters[name] for name in HARD_IRON]
    read = [axis for axis in range(3) if math.isfinite(largest[axis])]
    if sum(abs(iron[axis]) - _ABSURD_IRON * largest[axis] for axis in read) > 0.0:
        lead = "The hard iron is far larger than the magnetometer's readings, so heading is wrong."
        if all(abs(factor) == 1.0 for factor in parameters["mag_scale"]):
            return f"{lead} Give mag_bias_x, mag_bias_y and mag_bias_z in the driver's unit."
        fixed = [part * abs(k) for part, k in zip(iron, parameters["mag_scale"], strict=True)]
        return f"{lead} It is subtracted after mag_scale. Set {_iron_values(fixed)}."
    lead = f"The magnetic field reads about {strength:.3g}"
    unit = next((name for name, size in TESLAS.items() if 20e-6 < strength * size < 70e-6), None)
    if is_normalised(strength) and not any(iron):
        return (
            f"{lead}: it seems to be scaled to a length of 1 (unless hard iron hides gauss). Set "
            f"mag_scale to {scaled(parameters['mag_scale'], TYPICAL_FIELD)}."
        )
    if unit is None:
        also = ", and multiply mag_bias_x, mag_bias_y and mag_bias_z as much" if any(iron) else ""
        return (
            f"{lead}: that is not tesla, and hard iron or raw counts hide the unit. Run "
            f"scalar-attitude check, or look it up, and set mag_scale{also}."
        )
    # Iron lengthens the reading by as much as it differs between these.
    larger = {"gauss": "millitesla", "milligauss": "microtesla"}.get(unit)
    caveat = f" (unless hard iron hides {larger})" if larger else ""
    fix = f"mag_scale to {scaled(parameters['mag_scale'], TESLAS[unit])}"
    if any(iron):
        fix += f", and with it {_iron_values([part * TESLAS[unit] for part in iron])}"
    return f"{lead}: it seems to be in {unit}{caveat}, not tesla. Set {fix}."


def _iron_values(iron: Sequence[float]) -> str:
    return ", ".join(f"{name} to {part:g}" for name, part in zip(HARD_IRON, iron, strict=True))
