"""The velocity sensors as aiding sources: whether to believe each, and where it puts north."""
