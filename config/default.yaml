# The defaults, with the parameters that most robots need. docs/parameters.md lists all of them.
# Lines that are commented out show an example; those parameters are unset by default.
/**:
  ros__parameters:
    # --- Which scalars to use
    # The sensor's own axes: any of x, y, z, or none. Both can be changed while the node runs.
    acc_axes: "xyz"
    mag_axes: "xyz"
    # extended, or paper for the published observer with its gains p0, v and q.
    model: extended
    estimate_bias: true

    # Where the accelerometer has a topic of its own, as on a RealSense camera.
    # accel_topic: /camera/accel/sample

    # --- Aiding: any of these. docs/velocity.md names the topic to use from each driver.
    # Wheels, a DVL or airspeed keep the tilt right through any manoeuvre. The rate of turn of
    # wheels also holds the drift of yaw down.
    # body_velocity_topic: /wheel/odom
    # GNSS keeps the tilt too, and gives true heading with no magnetometer.
    # world_velocity_topic: /gps/fix_velocity
    # A heading from two antennas, SLAM or an INS.
    # heading_topic: /navheading

    # --- Mounting
    # On a robot with a URDF, turn this on. The sensors' mounting is then taken from /tf_static, and
    # the whole output is in body_frame. robot_localization needs that: it removes a mounting by
    # subtracting angles, which is right only near level.
    mounting_from_tf: false
    # body_frame: base_link
    # Without TF: sensor to body in radians, as a URDF's <origin rpy="..."> would give it.
    imu_rpy: [0.0, 0.0, 0.0]
    # Only where the magnetometer's axes differ from the accelerometer's.
    # mag_rpy: [3.14159, 0.0, 0.0]

    # --- Units: what turns the driver's numbers into rad/s, m/s^2 and tesla
    gyro_scale: 1.0  # 0.0174533 for deg/s
    acc_scale: 1.0  # 9.80665 for g
    mag_scale: 1.0  # 1.0e-4 for gauss, 1.0e-6 for microtesla

    # --- The magnetic field
    # It is estimated from the data, and yaw is then from magnetic east. For true east, give the place
    # latitude: 48.85
    # longitude: 2.35
    # or a receiver that knows it
    # fix_topic: /gps/fix
    # or the field itself, in tesla along east, north and up.
    # mag_reference: [0.6e-6, 20.9e-6, -43.6e-6]
    # Hard iron in tesla, as `scalar-attitude calibrate` finds it. What is left is estimated in turns.
    # It is subtracted after mag_scale, so values in the driver's unit must be scaled with it.
    mag_bias_x: 0.0
    mag_bias_y: 0.0
    mag_bias_z: 0.0

    # --- Start-up
    # Keeps the gyro bias, the hard iron and the field from one run to the next.
    # state_file: ~/.ros/scalar_attitude_state.json

    # --- Output
    world_frame: enu  # or ned, nwu
    fixed_frame: odom
    # How fast the output may turn beyond what the gyro says, in rad/s. 0 is no limit.
    max_correction_rate: 0.5
    # Leave it off if anything else, such as the URDF, gives the IMU's frame a parent.
    publish_tf: false
    remove_gravity_vector: false
    # For a filter that integrates the rate in imu/data, as robot_localization does.
    # remove_gyro_bias: true
    # measure_rate_covariance: true
    publish_debug_topics: false
