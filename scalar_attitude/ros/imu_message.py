"""Where things are among an Imu message's numbers."""

IMU_NUMBERS = 37
# Each reading is three values and then their covariance, which starts with -1 if there is none.
READING_NUMBERS = 12
GYRO_START = 13
ACC_START = 25
GYRO = slice(GYRO_START, GYRO_START + READING_NUMBERS)
ACC = slice(ACC_START, ACC_START + READING_NUMBERS)
ABSENT = -1.0
