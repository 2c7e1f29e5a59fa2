# Tilt over flat ground: a beam is longer than the height by the secant of its angle from the
# vertical. A beam that points straight down says nothing near level, so these two are slanted.
/**:
  ros__parameters:
    sources:
      front_beam:
        topic: range/front
        type: sensor_msgs/msg/Range
        directions: [1.0, 0.0, -1.0]
        noise: 0.3  # m of height
        world: [0.0, 0.0, -1.0]  # towards the ground
        world_topic: barometer
        world_type: sensor_msgs/msg/FluidPressure
        # Unset, it is estimated from the first readings, for which the tilt must already be known.
        # ground_pressure: 101325.0
      left_beam:
        topic: range/left
        type: sensor_msgs/msg/Range
        directions: [0.0, 1.0, -1.0]
        noise: 0.3
        world: [0.0, 0.0, -1.0]
        world_topic: barometer
        world_type: sensor_msgs/msg/FluidPressure
        # ground_pressure: 101325.0
