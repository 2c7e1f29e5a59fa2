"""The Earth's magnetic field at a place, from the World Magnetic Model."""

from datetime import date

from scalar_attitude.errors import ParameterError
from scalar_attitude.missing import install_command


def earth_field(latitude: float, longitude: float) -> tuple[float, float, float]:
    """Today's field at sea level, in tesla: east, north, up."""
    try:
        from pygeomag import GeoMag
    except ImportError:
        raise ParameterError(
            "parameters latitude, longitude and fix_topic need the World Magnetic Model: set "
            f"mag_reference instead, or run {install_command('pygeomag')}"
        ) from None
    model = GeoMag()
    today = date.today()
    first, last = model.life_span
    # A robot that boots without a clock believes it is 1970.
    year = min(max(today.year + today.timetuple().tm_yday / 365.25, first), last)
    field = model.calculate(latitude, (longitude + 180.0) % 360.0 - 180.0, 0.0, year)
    return field.y * 1e-9, field.x * 1e-9, -field.z * 1e-9
