"""The estimator's constants by name, such as "mag_noise" or "axial.speed_walk"."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from scalar_attitude.core.tuning import PRIORS, TUNING

# The others were chosen by reasoning or by single experiments.
FITTED = """
    good.bias_walk good.gyro_rate_noise raw.log_prior raw.bias_walk consumer.bias_stddev
    poor.log_prior poor.gyro_noise poor.gyro_rate_noise free.speed_stddev free.speed_walk
    free.speed_tau free.drag_stddev free.vertical_noise free.speed_per_innovation
    axial.log_prior axial.bias_stddev axial.speed_walk axial.slip_stddev axial.slip_walk
    axial.vertical_noise axial.speed_per_innovation sway_noise gyro_scale_stddev acc_bias_stddev
    unmeasured_growth climb_per_innovation velocity_noise noise_per_acceleration
    noise_per_innovation velocity_tau tilt_stddev unmeasured_share bias_per_rate
    rate_per_variation tilting_noise turning_noise turn_gate mag_noise norm_dip_noise mag_gate
    iron_excess_walk excess_floor innovation_tau velocity_weight field_weight score_tau
    restart_deficit
""".split()  # noqa: SIM905


def value_of(name: str) -> float:
    table, key = _place(name)
    return table[key]


@contextmanager
def changed(changes: Mapping[str, float]) -> Iterator[None]:
    before = {name: value_of(name) for name in changes}
    _set(changes)
    try:
        yield
    finally:
        _set(before)


def _set(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        table, key = _place(name)
        table[key] = value


def _place(name: str) -> tuple[dict[str, float], str]:
    group, _, key = name.rpartition(".")
    table = PRIORS.get(group, {}) if group else TUNING
    if key not in table:
        raise ValueError(f"there is no constant {name}")
    return table, key
