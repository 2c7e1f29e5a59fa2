# This node on a wheeled robot with a URDF, feeding robot_localization: see docs/ground-robot.md.
/**:
  ros__parameters:
    mounting_from_tf: true
    body_velocity_topic: wheel/odom
    # robot_localization integrates the rate about z, so it needs it unbiased and with a variance.
    remove_gyro_bias: true
    measure_rate_covariance: true
    # A restart while driving then knows the bias. Give each robot on one computer its own file.
    state_file: ~/.ros/scalar_attitude_state.json
