# The paper's three scalars: the fewest that give the attitude at rest.
# Part of a magnetometer does not give the field at once: set mag_reference, or latitude and
# longitude, if you can.
/**:
  ros__parameters:
    acc_axes: "yz"
    mag_axes: "y"
