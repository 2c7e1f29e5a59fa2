# The paper's two scalars: they give the attitude only while the body rotates.
# Part of a magnetometer does not give the field at once: set mag_reference, or latitude and
# longitude, if you can.
/**:
  ros__parameters:
    acc_axes: "y"
    mag_axes: "y"
