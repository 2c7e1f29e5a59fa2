"""Where things are among an Imu message's 37 numbers."""

# Each reading is three values and then their covariance, which starts with -1 if there is none.
GYRO = slice(13, 25)
ACC = slice(25, 37)
ABSENT = -1.0
