"""What a covariance about the world's axes is in other terms, by finite differences."""

import numpy as np
from scipy.spatial.transform import Rotation


def of_roll_pitch_yaw(quaternion, covariance):
    attitude = Rotation.from_quat(quaternion)

    def change(turn):
        after, before = (Rotation.from_rotvec(sign * turn) * attitude for sign in (1, -1))
        return (after.as_euler("xyz") - before.as_euler("xyz") + np.pi) % (2 * np.pi) - np.pi

    slopes = np.stack([change(1e-6 * axis) / 2e-6 for axis in np.eye(3)], axis=-1)
    return slopes @ covariance @ np.swapaxes(slopes, -1, -2)


def about_the_body(quaternion, covariance):
    frame = Rotation.from_quat(quaternion).as_matrix()
    return np.swapaxes(frame, -1, -2) @ covariance @ frame
