# Heading with no magnetometer: the body's own velocity against the GNSS velocity.
/**:
  ros__parameters:
    use_mag: false
    sources:
      wheel:
        topic: wheel/odom
        type: nav_msgs/msg/Odometry
        # The sideways speed, zero for wheels that do not slip, is what gives the heading.
        axes: "xy"
        noise: 0.15  # m/s
        world_topic: gnss/velocity
        world_type: geometry_msgs/msg/TwistStamped
        world_frame: enu
