"""The smoother: the engine is run both ways in time, and what the two passes know is joined."""
