# robot_localization behind this node: see docs/ground-robot.md.
# The rows of each _config are x, y, z of: position, angles, velocity, angular rate, acceleration.

# odom to base_link. It takes the rate of yaw, and not yaw itself, which steps when the attitude
# node restarts or finds north.
/**/ekf_filter_node:
  ros__parameters:
    world_frame: odom
    two_d_mode: false  # true would discard roll and pitch
    print_diagnostics: true
    odom0: wheel/odom
    # The wheels' zero speed along z holds the height. Their rate of turn bridges a silent IMU.
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  true,
                   false, false, true,
                   false, false, false]
    imu0: imu/data
    imu0_config: [false, false, false,
                  true,  true,  false,
                  false, false, false,
                  false, false, true,
                  false, false, false]

# With GNSS: map to odom, which may step.
/**/ekf_filter_node_map:
  ros__parameters:
    world_frame: map
    two_d_mode: false
    print_diagnostics: true
    odom0: wheel/odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  true,
                   false, false, true,
                   false, false, false]
    odom1: odometry/gps
    odom1_config: [true,  true,  true,
                   false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, false]
    imu0: imu/data
    imu0_config: [false, false, false,
                  true,  true,  true,
                  false, false, false,
                  false, false, false,
                  false, false, false]

# Remap its imu to imu/data, and its odometry/filtered to the map filter's output. It reads the
# heading once, so start it when imu/heading_valid is true.
/**/navsat_transform_node:
  ros__parameters:
    # imu/data is in east, north, up, and the attitude node takes the declination.
    yaw_offset: 0.0
    magnetic_declination_radians: 0.0
    # For the map filter to take its first heading.
    delay: 1.0
