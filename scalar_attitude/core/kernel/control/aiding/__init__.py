"""The velocities, the wheels' rate, a heading and other scalars: whether to believe each."""
