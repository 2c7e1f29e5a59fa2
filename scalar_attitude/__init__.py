"""Attitude estimation from a gyro and any scalar measurements."""
