"""The published observer: attitude and gyro bias, with constant gains."""
