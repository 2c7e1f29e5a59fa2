"""What type checkers see of structs.pxd."""

from ...maths.vectors import Matrix, Vector

class Mark:
    time: float
    attitude: Vector
    impulse: Vector
    rate: Vector

class Past:
    age: float
    frame: Matrix
    impulse: Vector
    force: Vector
    rate: Vector

class Sample:
    count: float
    value: float
    variance: float
    past: Past

class Fit:
    scalars: float
    read: float
    felt: float
    along: Vector
    across: Vector
