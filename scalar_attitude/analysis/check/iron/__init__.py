"""Fits the magnetometer's hard and soft iron."""
