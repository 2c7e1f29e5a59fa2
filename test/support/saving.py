"""Writes a recording as a user's file."""

import numpy as np
import scipy.io


def save_trial(path, recording):
    path.parent.mkdir(exist_ok=True)
    scipy.io.savemat(
        path,
        {
            "imu_gyr": recording.gyr,
            "imu_acc": recording.acc,
            "imu_mag": recording.mag * 1e6,
            "opt_quat": np.roll(recording.truth, 1, axis=1),
            "movement": recording.t > 3.0,
            "sampling_rate": 100.0,
        },
    )
    return path


def save_csv(path, recording):
    table = np.column_stack([recording.t, recording.gyr, recording.acc, recording.mag])
    np.savetxt(path, table, delimiter=",", header="t,gx,gy,gz,ax,ay,az,mx,my,mz", comments="")
    return path
