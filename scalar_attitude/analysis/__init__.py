"""Offline analysis of recordings and of runs: scores, the sensor check, calibration and plots."""
