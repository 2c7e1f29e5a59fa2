# Heading from the sun: its unit direction in the body, against its direction in the world.
/**:
  ros__parameters:
    use_mag: false
    sources:
      sun:
        # Zero or NaN while the sun is out of view.
        topic: sun/measured
        type: geometry_msgs/msg/Vector3Stamped
        noise: 0.02  # about 1 degree
        # East, north and up, from an ephemeris, at any low rate. For a short run, replace these
        # three lines by a constant such as   world: [0.5, -0.5, 0.707]
        world_topic: sun/ephemeris
        world_type: geometry_msgs/msg/Vector3Stamped
        world_hold: true
