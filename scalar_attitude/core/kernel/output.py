"""The estimate in the user's frames: quaternion, bias, diagonal of P, attitude covariance."""

import cython

if not cython.compiled:
    from .maths.rotation import multiply, to_matrix
    from .maths.vectors import Matrix, Vector, apply, dot, product


class Output:
    def __init__(self, to_world: Vector, sensor_to_body: Vector) -> None:
        for i in range(4):
            self.to_world[i] = to_world[i]
            self.from_body[i] = sensor_to_body[i]
        to_matrix(self.to_world, self.world_matrix)
        to_matrix(self.from_body, self.body_matrix)
        for i in range(3):
            self.from_body[i] *= -1.0
        self.turns_world = dot(self.to_world, self.to_world) > 0.0
        self.turns_body = dot(self.from_body, self.from_body) > 0.0

    def set_attitude(self, attitude: Vector) -> None:
        for i in range(4):
            self.values[i] = attitude[i]
        if self.turns_world:
            multiply(self.to_world, self.values, self.values)
        if self.turns_body:
            multiply(self.values, self.from_body, self.values)

    def set_uncertainty(self, bias: Vector, attitude: Matrix, bias_covariance: Matrix) -> None:
        half = cython.declare(cython.double[3][3])
        out = cython.address(self.values[13])
        if self.turns_world:
            product(self.world_matrix, attitude, half)
            for i in range(3):
                for j in range(i + 1):
                    out[3 * i + j] = out[3 * j + i] = dot(half[i], self.world_matrix[j])
        else:
            for i in range(3):
                for j in range(3):
                    out[3 * i + j] = attitude[i][j]
        if self.turns_body:
            product(self.body_matrix, bias_covariance, half)
        for i in range(3):
            self.values[4 + i] = dot(self.body_matrix[i], bias) if self.turns_body else bias[i]
            self.values[7 + i] = out[4 * i]
            self.values[10 + i] = (
                dot(half[i], self.body_matrix[i]) if self.turns_body else bias_covariance[i][i]
            )

    def scale_covariance(self, factor: float) -> None:
        """The diagonal of P stays."""
        for i in range(9):
            self.values[13 + i] *= factor

    def add_lag(self, lag: Vector) -> None:
        """The output is known to be this far from the estimate."""
        turned = cython.declare(cython.double[3])
        apply(self.world_matrix, lag, turned)
        for i in range(3):
            for j in range(3):
                self.values[13 + 3 * i + j] += turned[i] * turned[j]
            self.values[7 + i] += turned[i] * turned[i]
