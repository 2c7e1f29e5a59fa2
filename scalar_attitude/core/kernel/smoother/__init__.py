"""The smoother: the engine is run both ways in time, and the two passes' estimates are fused."""
