"""The parameters about topics and files, which the estimator itself does not read."""

from collections.abc import Iterable, Mapping
from typing import Any

from scalar_attitude.core.parameters.kinds import Boolean, Number, Text
from scalar_attitude.core.parameters.row import Parameter

# fmt: off
TOPIC_PARAMETERS = (
    Parameter("accel_topic", "", Text(), "",
              "The accelerometer's `Imu` topic, where it is not in the gyro's messages."),
    Parameter("body_velocity_topic", "", Text(), "",
              "The body's own velocity: wheel odometry with its rate of turn, a DVL or airspeed."),
    Parameter("body_velocity_field", "", Text(), "",
              "Where that is in its message: a vector, or the forward speed. Empty: by its type."),
    Parameter("world_velocity_topic", "", Text(), "",
              "The velocity over the ground in east, north, up, as GNSS gives it."),
    Parameter("world_velocity_field", "", Text(), "",
              "Where that is in its message: a vector. Empty: by its type."),
    Parameter("heading_topic", "", Text(), "",
              "A heading in east, north, up, from two antennas, SLAM or an INS."),
    Parameter("heading_field", "", Text(), "",
              "Where that is in its message: a quaternion, or the yaw in rad. Empty: by its type."),
    Parameter("fix_topic", "", Text(), "",
              "A `NavSatFix` or `GPSFix`, which takes the place of `latitude` and `longitude`."),
    Parameter("mounting_from_tf", False, Boolean(), "",
              "Take the sensors' mounting in `body_frame` from `/tf_static`, not from `imu_rpy`."),
    Parameter("fixed_frame", "odom", Text(), "", "The world's frame, for RViz and in TF."),
    Parameter("publish_tf", False, Boolean(), "",
              "Publish the attitude on TF, from `fixed_frame` to the output's frame."),
    Parameter("reverse_tf", False, Boolean(), "",
              "Publish the inverse transform, with `fixed_frame` as the child."),
    Parameter("publish_debug_topics", False, Boolean(), "",
              "Publish `imu/rpy/filtered` and `imu/steady_state`."),
    Parameter("remove_gravity_vector", False, Boolean(), "",
              "Subtract gravity from the acceleration in `imu/data`."),
    Parameter("remove_gyro_bias", None, Boolean(), "",
              "Subtract the bias from the angular velocity in `imu/data`. "
              "Unset: only where `do_bias_estimation: true` is given."),
    Parameter("measure_rate_covariance", False, Boolean(), "",
              "Where the driver leaves the angular velocity's covariance zero, the node publishes "
              "one that it measures."),
    Parameter("orientation_stddev", 0.0, Number(0.0, 1e3), "rad",
              "Publish this fixed uncertainty about each axis. 0 publishes the estimated one."),
    Parameter("state_file", "", Text(), "",
              "A file in which to keep the bias, hard iron and field from one run to the next."),
)

# What imu_tools' filters declare and this observer has no use for.
UNUSED_PARAMETERS = (
    Parameter("gain", None, Number(), "", "imu_filter_madgwick's gain."),
    Parameter("zeta", None, Number(), "", "imu_filter_madgwick's drift gain."),
    Parameter("stateless", None, Boolean(), "", "imu_filter_madgwick's switch to ignore the gyro."),
    Parameter("gain_acc", None, Number(), "", "imu_complementary_filter's accelerometer gain."),
    Parameter("gain_mag", None, Number(), "", "imu_complementary_filter's magnetometer gain."),
    Parameter("bias_alpha", None, Number(), "", "imu_complementary_filter's bias gain."),
    Parameter("do_adaptive_gain", None, Boolean(), "", "imu_complementary_filter's gain schedule."),
    Parameter("time_jump_threshold", None, Number(), "", "Both filters' tolerance of clock jumps."),
)
# fmt: on

NODE_PARAMETERS = (*TOPIC_PARAMETERS, *UNUSED_PARAMETERS)

# What `ros2 param set` may change while the node runs.
HARD_IRON = ("mag_bias_x", "mag_bias_y", "mag_bias_z")
AXES_IN_USE = ("acc_axes", "mag_axes", "use_mag")
CHANGEABLE = (*AXES_IN_USE, "yaw_offset", "declination", "orientation_stddev", *HARD_IRON)


def unused_note(names: Iterable[str]) -> str:
    return f"unused, as this observer sets its own gains: {', '.join(names)}"


def with_implied_values(resolved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the output's parameters whose default depends on others."""
    values = dict(resolved)
    if values["remove_gyro_bias"] is None:
        # imu_complementary_filter subtracts the bias that it estimates; imu_filter_madgwick,
        # which has no such parameter, passes the rate through.
        values["remove_gyro_bias"] = "do_bias_estimation" in given and values["do_bias_estimation"]
    if (any(values["imu_rpy"]) or values["mounting_from_tf"]) and not values["body_frame"]:
        # Under the sensor's frame_id, a consumer would rotate the output a second time.
        values["body_frame"] = "base_link"
    return values
