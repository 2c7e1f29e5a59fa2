"""Vectors, rotations and the Riccati step, which know of no sensor."""
