"""For tests that import the kernel's source, which then runs uncompiled."""

import numpy as np

from scalar_attitude.core.kernel.geometry import as_vector
from scalar_attitude.core.kernel.sensors.axis_health import ALL_AXES
from scalar_attitude.core.kernel.sensors.preintegration import FilterStep, Interval


def numbers(value):
    return np.array(value.tolist())


def central_differences(function, size, step=1e-6):
    """The Jacobian at zero of a function of `size` numbers."""
    columns = [np.subtract(function(d), function(-d)) / (2 * step) for d in step * np.eye(size)]
    return np.array(columns).T


def intervals(angles, forces, dt, ticks=10, axes=ALL_AXES, bias=(0, 0, 0), scale=(0, 0, 0)):
    """Preintegrates gyro increments and specific forces in g, and yields every so many ticks."""
    interval = Interval()
    interval.reset()
    interval.bias, interval.gyro_scale = as_vector(bias), as_vector(scale)
    for n, (angle, force) in enumerate(zip(angles, forces, strict=True), 1):
        interval.duration += dt
        interval.acc_time += dt
        interval.acc_sum += as_vector(force) * dt
        interval.integrate(as_vector(angle), as_vector(force), axes, dt)
        if n % ticks == 0:
            yield interval
            interval.clear()


def filter_step(*readings, **options):
    step = FilterStep()
    step.clear()
    for interval in intervals(*readings, **options):
        step.add(interval)
    return step
