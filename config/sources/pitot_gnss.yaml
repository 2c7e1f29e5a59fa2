# Heading with no magnetometer: airspeed against the GNSS velocity. Wind counts as noise, and a
# steady crosswind shifts the heading by the crab angle.
/**:
  ros__parameters:
    use_mag: false
    sources:
      pitot:
        # The dynamic pressure. For a speed in m/s, give its type instead: std_msgs/msg/Float64.
        topic: pitot/pressure
        type: sensor_msgs/msg/FluidPressure
        # The one number is along x. Naming y as well says that there is no sideslip.
        axes: "xy"
        noise: 1.0  # m/s
        world_topic: gnss/velocity
        world_type: geometry_msgs/msg/TwistStamped
        world_frame: enu
