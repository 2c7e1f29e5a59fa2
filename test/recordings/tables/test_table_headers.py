"""Headers as loggers write them. The numbers under them are made up."""

import zipfile

import numpy as np
import pytest

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import ReadOptions, read_recording
from support.tables import (
    ACC,
    BODY,
    COUNT,
    DEGREES,
    GYR,
    MAG,
    MICROTESLA,
    G,
    T,
    assert_is_clean,
    rows,
    xyz,
)

EPOCH = 1_403_636_579
TICKS = np.arange(COUNT)
NANOSECONDS = EPOCH * 10**9 + TICKS * 10**7


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "imu.csv").write_text(text, encoding="utf-8")
        return read_recording(tmp_path / "imu.csv", ReadOptions(**options))

    return write_and_read


@pytest.mark.parametrize("case", [str, str.upper, str.lower, str.title])
@pytest.mark.parametrize(
    "header",
    [
        "time," + xyz("gyro_{}", "acc_{}", "mag_{}"),
        "Timestamp," + xyz("Gyro{}", "Accel{}", "Mag{}", axes="XYZ"),
        "seconds," + xyz("{}gyro", "{}acc", "{}mag"),
        "t," + xyz("w{}", "a{}", "B{}"),
        "time_s," + xyz("omega_{}_rad_s", "accel_{}_mps2", "magnetometer_{}_T"),
        "t [s]," + xyz("gyr[{}]", "acc[{}]", "mag[{}]", axes="012"),
        "t," + xyz("gyr{}", "acc{}", "mag{}", axes="123"),
        "t,gyro x (roll),gyro y (pitch),gyro z (yaw)," + xyz("acc_{}_bias_corrected", "{} mag"),
        "t," + xyz("imu1_gyr_{}", "imu1_acc_{}", "imu1_mag_{}"),
        "t,roll rate,pitch rate,yaw rate," + xyz("{}-axis acceleration (m/s/s)", "compass ({})"),
        "Time (s),"
        + xyz("Angular velocity {} (rad/s)", "Acceleration {} (m/s²)", "Magnetic field {} (T)"),
        "stamp," + xyz("angular_velocity.{}", "linear_acceleration.{}", "magnetic_field.{}"),
        "Time,Gyroscope,,,Accelerometer,,,Magnetometer,,\n," + xyz("{}", "{}", "{}"),
        ",gyro,gyro,gyro,acc,acc,acc,mag,mag,mag\ntime," + xyz("{}", "{}", "{}"),
    ],
)
def test_the_usual_names_in_any_case(read, header, case):
    recording = read(f"{case(header)}\n{BODY}")
    assert_is_clean(recording)
    assert recording.notes == ()


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize(
    "header",
    [
        "Time (ms)," + xyz("Gyroscope {} (deg/s)", "Accelerometer {} (g)", "Magnetometer {} (uT)"),
        "millis," + xyz("g{}_dps", "a{}_g", "m{}_uT"),
        "unix_ms," + xyz("gyro{}Dps", "acc{}G", "m{}uT"),
        "timeMs," + xyz("dps_gyro_{}", "g_acc_{}", "Mag ({}) (uT)"),
        "time_ms," + xyz("g{} [°/s]", "a{} [g]", "m{} [µT]"),
        "t/ms," + xyz("gyro {} / (deg/s)", "acc {} in g", "mag {} (1e-6 T)"),
        "t," + xyz("g{}", "a{}", "m{}") + "\nms," + xyz("deg/s", "[g]", "μT"),
        "t," + xyz("g{}", "a{}", "m{}") + "\nms,deg/s,,,g,,,uT,,",
        "ms,deg/s,deg/s,deg/s,g,g,g,uT,uT,uT\nt," + xyz("g{}", "a{}", "m{}"),
        "Time (ms),Gyro (deg/s),,,Accel (g),,,Mag (uT),,\n," + xyz("{}", "{}", "{}"),
        "Time,Gyro,,,Accel,,,Mag,,\nms," + xyz("{} (deg/s)", "{} (g)", "{} (uT)"),
        "Time,Gyro,,,Accel,,,Mag,,\n," + xyz("{}", "{}", "{}") + "\nms," + xyz("dps", "g", "uT"),
        '"Time\n(ms)",' + xyz('"Gyro {}\n(deg/s)"', '"Acc {}\n(g)"', '"Mag {}\n(uT)"'),
        "t (ms since boot)," + xyz("g{} (deg/s) [IMU1]", "a{} [left] (g-force)", "m{} (uT) (cal)"),
        "t (ms),gx (deg/s),gy,gz,ax (g),ay,az,mx (uT),my,mz",
    ],
)
def test_units_in_the_header(read, header, case):
    recording = read(f"{case(header)}\n{rows(TICKS * 10, DEGREES, G, MICROTESLA)}")
    assert_is_clean(recording)
    assert recording.notes == ()


NINE = ",".join("0" * 9)
TUPLE = f'"{(0.0,) * 9}"'
LOGGERS = {
    "EuRoC": (
        "#timestamp [ns]," + xyz("w_RS_S_{} [rad s^-1]", "a_RS_S_{} [m s^-2]"),
        rows(NANOSECONDS, GYR, ACC), EPOCH, None,
    ),
    "TUM-VI": (
        "# timestamp[ns] " + xyz("w.{}", "a.{}", separator=" ") + " temperature",
        rows(NANOSECONDS, GYR, ACC, "31.5", separator=" "), EPOCH, None,
    ),
    "PX4": (
        "timestamp," + xyz("gyro_rad[{}]", axes="012")
        + ",gyro_integral_dt,accelerometer_timestamp_relative,"
        + xyz("accelerometer_m_s2[{}]", "magnetometer_ga[{}]", axes="012"),
        rows(10**9 + TICKS * 10**4, GYR, "4000,0", ACC, MAG * 1e4), 1000, MAG,
    ),
    "ArduPilot": (
        "TimeUS,I," + xyz("Gyr{}", "Acc{}", axes="XYZ") + ",EG,EA,T,GH,AH,GHz,AHz",
        rows(TICKS * 10**4, "0", GYR, ACC, "0,0,45.1,1,1,8000,1000"), 0, None,
    ),
    "rostopic": (
        "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
        + xyz("field.angular_velocity.{}") + ","
        + xyz("field.angular_velocity_covariance{}", axes="012345678") + ","
        + xyz("field.linear_acceleration.{}"),
        rows(NANOSECONDS + 10**9, TICKS, NANOSECONDS, "imu", GYR, NINE, ACC), EPOCH, None,
    ),
    "ros2 topic echo": (
        "", rows(str(EPOCH), TICKS * 10**7, "imu_link,0,0,0,1", NINE, GYR, NINE, ACC, NINE),
        EPOCH, None,
    ),
    "PlotJuggler": (
        "__time," + xyz("/imu/angular_velocity/{}")
        + ",/imu/angular_velocity_covariance/[0;0],/imu/header/stamp/sec,"
        + "/imu/header/stamp/nanosec,"
        + xyz("/imu/linear_acceleration/{}", "/odom/twist/angular/{}"),
        rows(T + 5, GYR, f"0,{EPOCH}", TICKS * 10**7, ACC, ",,"), EPOCH, None,
    ),
    "Xsens MT": (
        "// Start Time: Unknown\n// Update Rate: 100.0Hz\nPacketCounter\tSampleTimeFine\t"
        + xyz("Acc_{}", "FreeAcc_{}", "Gyr_{}", "Mag_{}", separator="\t", axes="XYZ"),
        rows(TICKS, TICKS * 100, ACC, GYR, GYR, MAG / 50e-6, separator="\t"), 0, MAG / 50e-6,
    ),
    "Xsens MT without a clock": (
        "// Update Rate: 100.0Hz\nPacketCounter,SampleTimeFine," + xyz("Acc_{}", "Gyr_{}"),
        rows(TICKS, "", ACC, GYR), 0, None,
    ),
    "Xsens DOT": (
        "sep=,\nDeviceTag:,Dot\nPacketCounter,SampleTimeFine," + xyz("Acc_{}", "Gyr_{}"),
        rows(TICKS, (2**32 - 10**5 + TICKS * 10**4) % 2**32, ACC, DEGREES, "", separator=", "),
        2**32 / 1e6 - 0.1, None,
    ),
    "WitMotion": (
        "time\tDeviceName\t"
        + xyz("Acc{}(g)", "As{}(°/s)", "Angle{}(°)", "H{}(uT)", separator="\t", axes="XYZ"),
        rows(
            [f"1970-1-2 0:0:0:{k}0" for k in TICKS], "WT901(c1:02)", G, DEGREES, GYR, MICROTESLA,
            separator="\t",
        ), 86400, MAG,
    ),
    "Physics Toolbox": (
        "time," + xyz("gF{}", "a{}", "w{}"), rows(T, G, GYR * 2, GYR), 0, None,
    ),
    "SensorLog": (
        "accelerometerTimestamp_sinceReboot(s),"
        + xyz("accelerometerAcceleration{}(G)", "gyroRotation{}(rad/s)", axes="XYZ"),
        rows(T, G, GYR), 0, None,
    ),
    "Arduino plotter": (
        "MPU6050 found!",
        "".join(
            f"millis:{10 * k}, " + ", ".join(
                f"{sensor}{axis}:{value}"
                for sensor, values in (("a", ACC), ("g", GYR))
                for axis, value in zip("XYZ", values[k], strict=True)
            ) + "\n" for k in TICKS
        ), 0, None,
    ),
    "spaces within names": (
        "Time (s) " + xyz("Gyro {} (deg/s)", "Accel {} (g)", separator="  "),
        rows(T, DEGREES, G, separator="   "), 0, None,
    ),
    "Arduino serial monitor": (
        "10:00:00.000 -> t," + xyz("g{}", "a{}"),
        rows([f"10:00:01.000 -> {t}" for t in T], GYR, ACC), 0, None,
    ),
    "T for temperature": ("T,time," + xyz("g{}", "a{}"), rows(30 + 2 * T, T, GYR, ACC), 0, None),
    "a topic that is called accel": (
        "__time," + xyz("/imu/angular_velocity/{}", "/imu/linear_acceleration/{}", "/accel/{}"),
        rows(T, GYR, ACC, GYR), 0, None,
    ),
    "bagpy": (
        "Time,header.stamp.secs,header.stamp.nsecs,orientation_covariance,"
        + xyz("angular_velocity.{}", "linear_acceleration.{}") + ",linear_acceleration_covariance",
        rows(EPOCH + 5 + T, str(EPOCH), TICKS * 10**7, TUPLE, GYR, ACC, TUPLE), EPOCH, None,
    ),
    "bare axes after their message's field": (
        "rosbagTimestamp,stamp,secs,nsecs,angular_velocity,x,y,z,angular_velocity_covariance,"
        "linear_acceleration,x,y,z",
        rows(NANOSECONDS, f",{EPOCH}", TICKS * 10**7, "", GYR, TUPLE, "", ACC), EPOCH, None,
    ),
    "MicroStrain": (
        "DATA_START\nGPS Week,GPS TOW,IMU Timestamp [x800E],"
        + xyz("{} ACCEL [X8004]", "{} Gyro [x8005]", "{} Mag [x8006]", axes="XYZ")
        + ",Horz Acc [x8103]",
        rows("1970", 4e5 + T, 62500 + TICKS * 625, G, GYR, MAG * 1e4, ""), 1, MAG,
    ),
    "a browser": (
        "time," + xyz("acceleration.{}", "accelerationIncludingGravity.{}", "rotationRate.{}"),
        rows(T, GYR, ACC, GYR), 0, None,
    ),
    "an MPU-6050 sketch": (
        "systime," + xyz("Ac{}", "GYRO_{}OUT", axes="XYZ"), rows(T, ACC, GYR), 0, None,
    ),
    "pandas": (",t," + xyz("g{}", "a{}") + ",max,Hz", rows(TICKS, T, GYR, ACC, "1,2"), 0, None),
}  # fmt: skip


@pytest.mark.parametrize("logger", LOGGERS)
def test_loggers(read, logger):
    header, body, start, mag = LOGGERS[logger]
    assert_is_clean(read(f"{header}\n{body}"), start, mag)


def test_plotjugglers_rows_each_hold_one_topic(read):
    header = "__time," + xyz("/imu/angular_velocity/{}", "/imu/linear_acceleration/{}")
    header += "," + xyz("/mag/magnetic_field/{}") + ",/battery/voltage"
    parts = (
        rows(T - 0.002, ",,,,,", MAG, ""),
        rows(T - 0.001, ",,,,,,,,,12.1"),
        rows(T, GYR, ACC, ",,,"),
    )
    lines = (line for group in zip(*map(str.splitlines, parts), strict=True) for line in group)
    recording = read("\n".join([header, *lines]))
    assert_is_clean(recording)
    np.testing.assert_allclose(recording.mag_t, T - 0.002)


def test_gyro_and_accelerometer_on_alternate_rows(read):
    pairs = zip(rows(T - 0.004, ",,", ACC).split(), rows(T, GYR, ",,").split(), strict=True)
    text = "t,gx,gy,gz,ax,ay,az\n" + "".join(f"{acc}\n{gyr}\n" for acc, gyr in pairs)
    assert_is_clean(read(text), mag=None)


def test_tables_side_by_side_each_keep_their_own_time(read):
    header = f"Time (s),{xyz('Gyroscope {} (rad/s)')},Time (s),{xyz('Acceleration {} (m/s^2)')}"
    recording = read(f"{header}\n{rows(T, GYR, 2 * T, ACC)}")
    np.testing.assert_array_equal(recording.acc, ACC[TICKS // 2])


APPS = {
    "phyphox": {
        "Gyroscope.csv": f'"Time (s)",{xyz("Gyroscope {} (rad/s)")}\n{rows(T, GYR)}',
        "Accelerometer.csv": f'"Time (s)",{xyz("{} (m/s^2)")}\n{rows(T - 0.003, ACC)}',
        "Linear Accelerometer.csv": f'"Time (s)",{xyz("{} (m/s^2)")}\n{rows(T, GYR)}',
        "Magnetometer.csv": f'"Time (s)",{xyz("{} (µT)")}\n{rows(T - 0.001, MICROTESLA)}',
        "meta/device.csv": '"property","value"\n"version","1.1"\n',
    },
    "Sensor Logger": {
        f"{name}.csv": f"time,seconds_elapsed,z,y,x\n{rows(TICKS * 10**7, T, values[:, ::-1])}"
        for name, values in {
            "Gyroscope": GYR,
            "GyroscopeUncalibrated": GYR + 1,
            "Accelerometer": GYR,
            "Gravity": ACC + 1,
            "TotalAcceleration": ACC,
            "Magnetometer": MAG,
        }.items()
    },
    "a logger with an IMU's file": {
        "log_imu.csv": "\n".join(
            [
                "timestamp," + xyz("gyro_rad[{}]", "accelerometer_m_s2[{}]", axes="012"),
                rows(TICKS * 10**4, GYR, ACC),
            ]
        ),
        "log_gyro.csv": f"timestamp,x,y,z\n{rows(TICKS * 10**4, ACC)}",
        "log_magnetometer.csv": "\n".join(
            ["timestamp," + xyz("magnetometer_ga[{}]", axes="012"), rows(TICKS * 10**4, MAG * 1e4)]
        ),
    },
}


@pytest.mark.parametrize("app", APPS)
def test_a_file_for_each_sensor_in_a_zip_or_a_folder(tmp_path, app):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for name, text in APPS[app].items():
            archive.writestr(name, text)
        archive.extractall(tmp_path / "export")
    assert_is_clean(read_recording(tmp_path / "export.zip"))
    assert_is_clean(read_recording(tmp_path / "export"))


BYSTANDERS = {
    "innovations.csv": f"t,{xyz('mag_field[{}]', axes='012')}\n{rows(T, GYR)}",
    "rates_setpoint.csv": f"t,{xyz('gyro_{}')}\n{rows(T, ACC)}",
    "sensor_bias.csv": f"t,{xyz('gyro_{}', 'acc_{}', 'mag_{}')}\n{rows(T, ACC, GYR, GYR)}",
    "mag_status.csv": f"t,x,y,z\n{rows(T, GYR)}",
    "filter.csv": f"t,{xyz('mag_innov_{}', 'acc_biases_{}')}\n{rows(T, GYR, GYR)}",
    "iron.csv": f"{xyz('mag_{}')},radius\n{rows(GYR, '1')}",
}


@pytest.mark.parametrize("prefix", ["", "bias_test_"])
@pytest.mark.parametrize("mag", [MAG, None], ids=["magnetometer", "none"])
def test_files_that_only_resemble_a_sensors_are_left_alone(tmp_path, prefix, mag):
    for name, values in {"gyro": GYR, "acc": ACC, "mag": mag}.items():
        if values is not None:
            text = f"t,{xyz(name + '_{}')}\n{rows(T, values)}"
            (tmp_path / f"{prefix}{name}.csv").write_text(text)
    for name, text in BYSTANDERS.items():
        (tmp_path / f"{prefix}{name}").write_text(text)
    assert_is_clean(read_recording(tmp_path), mag=mag)


def test_setpoints_do_not_stand_in_for_a_missing_gyro(tmp_path):
    (tmp_path / "rates_setpoint.csv").write_text(BYSTANDERS["rates_setpoint.csv"])
    (tmp_path / "acc.csv").write_text(f"t,x,y,z\n{rows(T, ACC)}")
    with pytest.raises(InputError, match=r"to go with rates_setpoint\.csv"):
        read_recording(tmp_path)


def test_quaternion_columns_give_the_own_orientation_and_the_truth(read):
    header = f"t,{xyz('g{}', 'a{}')},qw,qx,qy,qz,{xyz('true_q{}', axes='xyzw')}"
    recording = read(f"{header}\n{rows(T, GYR, ACC, '0.6,0.8,0,0', '0,0,0.6,0.8')}")
    np.testing.assert_allclose(recording.orientation[-1], [0.8, 0, 0, 0.6])
    np.testing.assert_allclose(recording.truth[-1], [0, 0, 0.6, 0.8])


def test_a_sensor_may_lack_axes(read):
    recording = read(f"t,gx,gy,gz,ay,az,my\n{rows(T, GYR, ACC[:, 1:], MAG[:, 1])}")
    assert np.isnan(recording.acc[:, 0]).all() and np.isnan(recording.mag[:, [0, 2]]).all()
    np.testing.assert_array_equal(recording.mag[:, 1], MAG[:, 1])
    assert "magnetometer's x, z" in recording.notes[1]


@pytest.mark.parametrize(
    ("header", "message", "options"),
    [
        ("", "no header.*--columns", {"columns": "t,gx,gy,gz,ax,ay,az,mx,my,mz"}),
        ("t,p,q,r,ax,ay,az,mx,my,mz", "gyro's x, y, z.*--columns", {"columns": "gx=p,gy=Q,gz=4"}),
        ("t,gx,gy,gz,c,d,e,mx,my,mz", "accelerometer.*--columns", {"columns": "ax=c,ay=d,az=e"}),
        ("n,gx,gy,gz,ax,ay,az,mx,my,mz", "--sample-rate", {"sample_rate": 100.0}),
        ("n,gx,gy,gz,ax,ay,az,mx,my,mz", "--columns t=", {"columns": "t=n"}),
        ("t,gx (LSB),gy,gz,ax,ay,az,mx,my,mz", "'LSB'.*--gyro-unit", {"gyro_unit": "1000 mrad/s"}),
        ("t,gx,gy,gz,ax,ay,az,mx (\ufffdT),my,mz", "--mag-unit", {"mag_unit": "T"}),
        ("t,gx,gy,gz,ax (deg/s),ay,az,mx,my,mz", "--acc-unit", {"acc_unit": "m/s2"}),
        ("t,gx (rev/s),gy,gz,ax,ay,az,mx,my,mz", "'rev/s'.*--gyro-unit", {"gyro_unit": "rad/s"}),
        ("t (frames),gx,gy,gz,ax,ay,az,mx,my,mz", "--time-unit", {"time_unit": "s"}),
    ],
)
def test_what_the_header_leaves_open_is_settled_by_the_flag_that_is_named(
    read, header, message, options
):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n{BODY}")
    assert_is_clean(read(f"{header}\n{BODY}", **options))


@pytest.mark.parametrize("groups", [("left_g{}", "right_g{}"), ("g{}", "g{}"), ("w{}", "g{}")])
def test_two_gyros_need_a_choice(read, groups):
    text = f"t,{xyz(*groups, 'a{}')}\n{rows(T, GYR + 1, GYR, ACC)}"
    with pytest.raises(InputError, match=r"\(column 2\) or .*\(column 5\).*--columns gx="):
        read(text)
    assert_is_clean(read(text, columns="gx=5"), mag=None)


def test_columns_that_only_resemble_a_sensor_are_left_alone(tmp_path):
    header = "t," + xyz("g{}", "a{}", "{}", "vel_b_{}", "gyro_bias_{}", "angular_acceleration_{}")
    (tmp_path / "gyro.csv").write_text(f"{header}\n{rows(T, GYR, ACC, *[GYR + 1] * 4)}")
    assert_is_clean(read_recording(tmp_path / "gyro.csv"), mag=None)


@pytest.mark.parametrize("name", ["a{} (MPU6050)", "a{} [left wrist]", "a{} (V)", "a{}_in_per_s2"])
def test_what_may_or_may_not_be_a_unit_is_pointed_out(read, name):
    text = f"t,{xyz('g{}', name)}\n{rows(T, GYR, ACC)}"
    assert_is_clean(recording := read(text), mag=None)
    (note,) = recording.notes
    assert "read as m/s2" in note and "--acc-unit" in note
    assert read(text, acc_unit="m/s2").notes == ()


@pytest.mark.parametrize(
    "spell",
    [lambda v: f'"{tuple(v)}"', lambda v: f'"{v}"', lambda v: f"[{v[0]}  {v[1]} {v[2]} ]"],
    ids=["tuple", "list", "NumPy"],
)
def test_a_cell_may_hold_all_three_axes(read, spell):
    gyr, acc = (list(map(spell, values.tolist())) for values in (DEGREES, ACC))
    assert_is_clean(read(f"t,gyro (deg/s),accel\n{rows(T, gyr, acc)}"), mag=None)


def test_rows_that_are_cut_wrongly_are_not_blamed_on_the_clock(read):
    with pytest.raises(InputError, match=r"line 2 has 16 cells under 8 columns.*lists in quotes"):
        read(f"cov,t,gx,gy,gz,ax,ay,az\n{rows(TUPLE[1:-1], T, GYR, ACC)}")


def test_the_rows_of_two_devices_are_not_mixed(read):
    with pytest.raises(InputError, match="2 sensors"):
        read(f"t,I,gx,gy,gz,ax,ay,az\n{rows(T, TICKS % 2, GYR, ACC)}")


def test_a_unit_that_only_a_comment_mentions_is_pointed_out(read):
    recording = read(f"# gyro in deg/s\nt,gx,gy,gz,ax,ay,az\n{rows(T, GYR, ACC)}")
    assert "--gyro-unit" in recording.notes[0]


@pytest.mark.parametrize(
    ("name", "start", "duration"),
    [
        ("sec_and_nanosec_with_suffix", 1.7e9, 6),
        ("quoted_tuples", 1.7e9, 3),
        ("axis_first_names", 0, 3),
    ],
)
def test_the_troublesome_files(shared_data, name, start, duration):
    recording = read_recording(shared_data / "troubles" / f"{name}.csv")
    np.testing.assert_allclose(recording.t - start, np.arange(0.002, duration, 0.02), atol=1e-6)
    assert recording.acc[0, 2] == pytest.approx(9.83, abs=0.01)
    assert recording.gyr[0, 0] == 0.0054874


def test_the_x_io_sample(shared_data):
    path = shared_data / "recordings" / "xio_sensor_data.csv"
    table, recording = np.loadtxt(path, delimiter=",", skiprows=1), read_recording(path)
    expected = table * [1, *[np.pi / 180] * 3, *[9.80665] * 3, *[1e-6] * 3]
    found = np.column_stack([recording.t, recording.gyr, recording.acc, recording.mag])
    np.testing.assert_allclose(found, expected, rtol=1e-14)
