# The paper's six scalars: every axis of the accelerometer and the magnetometer.
/**:
  ros__parameters:
    acc_axes: "xyz"
    mag_axes: "xyz"
