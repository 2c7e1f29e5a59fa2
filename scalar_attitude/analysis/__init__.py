"""Offline analysis: error metrics, the sensor check, calibration, plots and the report."""
