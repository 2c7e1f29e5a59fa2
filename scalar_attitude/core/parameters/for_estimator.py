"""The parameters that change the estimate, live and offline alike."""

from scalar_attitude.core.parameters.kinds import Axes, Boolean, Choice, Number, Scale, Text, Vector
from scalar_attitude.core.parameters.row import Parameter

_RPY = Vector(3, 360.0)
_ZERO = (0.0, 0.0, 0.0)
_ONE = (1.0, 1.0, 1.0)
_GAIN = Number(1e-12, 1e6)

# fmt: off
ESTIMATOR_PARAMETERS = (
    Parameter("model", "extended", Choice(("extended", "paper")), "",
              "`paper` is the published observer; `extended` adds states for real sensors."),
    Parameter("estimate_bias", True, Boolean(), "",
              "False gives the attitude-only observer: the bias stays at `initial_bias`."),
    Parameter("acc_axes", "xyz", Axes(), "", "The accelerometer's own axes to use."),
    Parameter("mag_axes", "xyz", Axes(), "", "The magnetometer's own axes to use."),
    Parameter("imu_rpy", _ZERO, _RPY, "rad",
              "R_IMU, sensor to body: roll, pitch and yaw as a URDF origin gives them."),
    Parameter("mag_rpy", None, _RPY, "rad", "Magnetometer to body, if not `imu_rpy`."),
    Parameter("gyro_rpy", None, _RPY, "rad", "Gyro to body, if not `imu_rpy`."),
    Parameter("body_frame", "", Text(), "",
              "The output's frame with `imu_rpy` or `mounting_from_tf`; `base_link` if empty."),
    Parameter("world_frame", "enu", Choice(("enu", "ned", "nwu")), "",
              "The world axes of the output."),
    Parameter("yaw_offset", 0.0, Number(-360.0, 360.0), "rad", "Added to the output's yaw."),
    Parameter("declination", 0.0, Number(-360.0, 360.0), "rad",
              "Subtracted from the output's yaw. Leave it 0 with `latitude` and `longitude`."),
    Parameter("mag_reference", None, Vector(), "T",
              "The field in east, north, up. Unset: estimated, and north is magnetic north."),
    Parameter("latitude", None, Number(-90.0, 90.0), "deg",
              "With `longitude`, takes the field and true north from the World Magnetic Model."),
    Parameter("longitude", None, Number(-180.0, 360.0), "deg", "East is positive."),
    Parameter("heading_axis", (1.0, 0.0, 0.0), Vector(), "",
              "The direction whose azimuth a heading input gives, such as two antennas' baseline."),
    Parameter("initial_rpy", None, _RPY, "rad",
              "The attitude to start from, as the output gives it. Unset: from the data."),
    Parameter("initial_bias", _ZERO, Vector(3, 1.0), "rad/s",
              "The gyro bias to start from, in the body frame."),
    Parameter("initial_field", None, Vector(), "T",
              "A field estimated earlier, in east, north, up; used where `mag_reference` is unset "
              "and the axes in use cannot measure it at once."),
    Parameter("constant_dt", 0.0, Number(0.0, 1.0), "s",
              "The time step. 0 takes it from the stamps."),
    Parameter("reset_on_loop", True, Boolean(), "",
              "Reset when the stamps return to about the first one, as when a bag loops."),
    Parameter("max_correction_rate", 0.5, Number(0.0, 1e3), "rad/s",
              "How fast the output may turn beyond what the gyro says. 0 is no limit."),
    Parameter("gyro_scale", _ONE, Scale(), "",
              "Multiplies gyro readings to give rad/s: 0.0174533 for deg/s."),
    Parameter("acc_scale", _ONE, Scale(), "",
              "Multiplies accelerometer readings to give m/s²: 9.80665 for g."),
    Parameter("mag_scale", _ONE, Scale(), "",
              "Multiplies magnetometer readings to give tesla: 1e-4 for gauss, 1e-6 for µT."),
    Parameter("mag_bias_x", 0.0, Number(-1e9, 1e9), "T",
              "Hard iron, subtracted after `mag_scale`: scale it too if you change that."),
    Parameter("mag_bias_y", 0.0, Number(-1e9, 1e9), "T", "As `mag_bias_x`."),
    Parameter("mag_bias_z", 0.0, Number(-1e9, 1e9), "T", "As `mag_bias_x`."),
    Parameter("mag_soft_iron", None, Vector(9, 1e3), "",
              "Soft iron S, row by row: field = S · (reading · `mag_scale` - hard iron)."),
    Parameter("gyro_range", None, Number(0.1, 1e3), "rad/s",
              "The gyro's full scale. Unset: saturation is recognised from the readings."),
    Parameter("motion", "auto", Choice(("auto", "carried", "roaming", "driven", "multirotor")), "",
              "`extended`: the kind of motion to expect, as a prior. `auto` expects any."),
    Parameter("gyro_noise", None, Number(1e-7, 0.1), "rad/s/√Hz",
              "`extended`: the gyro's noise density. Unset: a consumer MEMS gyro's."),
    Parameter("gyro_bias_stddev", None, Number(1e-6, 1.0), "rad/s",
              "`extended`: how far the bias may be from `initial_bias` at start. "
              "Unset: three grades of gyro are weighed."),
    Parameter("gyro_delay", None, Number(0.0, 0.1), "s",
              "`extended`: the delay of the gyro's own filter, which the output makes up for. "
              "Unset: 0.002."),
    Parameter("mag_noise", None, Number(1e-4, 10.0), "√s",
              "`extended`: the density of the magnetometer's errors, as a fraction of the field. "
              "Less follows the compass faster; more leans on the gyro. Unset: for indoors."),
    Parameter("p0", 0.5, _GAIN, "", "`paper`: P(0) = `p0` · I."),
    Parameter("v", 0.005, _GAIN, "1/s", "`paper`: V = `v` · I."),
    Parameter("q", 0.05, _GAIN, "1/s",
              "`paper`: Q = `q` · I, in continuous time, on unit vectors."),
    Parameter("use_mag", True, Boolean(), "", "False is `mag_axes: none`, as imu_tools spells it."),
    Parameter("do_bias_estimation", True, Boolean(), "",
              "False is `estimate_bias: false`, as imu_tools spells it."),
)
# fmt: on
