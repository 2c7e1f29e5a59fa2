"""What `--aided` takes from a flight log, and the comparison with the autopilot."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.reading import ReadOptions, read_recording
from support.driving import printed_quaternions
from support.flight_logs import (
    ardupilot,
    every,
    flight,
    px4,
    usual_ardupilot,
    usual_px4,
    write_bin,
    write_export,
    write_ulog,
)

pytest.importorskip("pyulog")
pytest.importorskip("pymavlink")

F = flight()
SECOND_HALF = np.arange(len(F.us)) >= 1200
VELOCITY = [3.0, 4.0, -0.5]  # east, north, up
PX4_GNSS = {"vel_e_m_s": 3, "vel_n_m_s": 4, "vel_d_m_s": 0.5, "vel_ned_valid": 1}
PX4_GNSS |= {"fix_type": 3 * SECOND_HALF, "s_variance_m_s": 0.2}
GPS = {
    "Spd": 5,
    "GCrs": np.degrees(np.arctan2(3, 4)),
    "VZ": 0.5,
    "Status": 1 + 2 * SECOND_HALF,
    "U": 1,
}
OLD_GPS = GPS | {"Spd": 500, "GCrs": 100 * GPS["GCrs"], "TimeMS": 4e8, "T": F.us / 1000}


def px4_aids(gnss, airspeed, **validity):
    speed = px4(F, airspeed, every(20), true_airspeed_m_s=17, **validity)
    return [*usual_px4(F), px4(F, gnss, every(40), **PX4_GNSS), speed]


def ardupilot_aids(version, gps):
    aids = [("GPS", every(40), gps), ("ARSP", every(20), {"Airspeed": 17, "U": 1, "H": 1})]
    aids = [ardupilot(F, name, rows, version=version, **values) for name, rows, values in aids]
    return usual_ardupilot(F, version) + aids


LOGS = {
    "new.ulg": lambda path: write_ulog(
        path, px4_aids("sensor_gps", "airspeed_validated", airspeed_source=1)
    ),
    "old.ulg": lambda path: write_ulog(path, px4_aids("vehicle_gps_position", "airspeed")),
    "export": lambda path: write_export(path, px4_aids("vehicle_gps_position", "airspeed")),
    "4.BIN": lambda path: write_bin(path, ardupilot_aids(4, GPS)),
    "3.BIN": lambda path: write_bin(path, ardupilot_aids(3, GPS)),
    "2.BIN": lambda path: write_bin(path, ardupilot_aids(2, OLD_GPS)),
}


@pytest.mark.parametrize("name", LOGS)
def test_gnss_with_a_fix_and_airspeed_in_each_layout(tmp_path, name):
    log = LOGS[name](tmp_path / name)
    plain, aided = read_recording(log), read_recording(log, ReadOptions(aided=True))
    assert not plain.aids() and plain.extras == aided.extras and len(plain.extras) == 2
    rows = np.arange(1200, len(F.us), 40)
    assert_allclose(aided.world_velocities[:, 1], F.us[rows] / 1e6)
    assert_allclose(aided.world_velocities[:, 2:5], [VELOCITY] * len(rows), atol=1e-3)
    assert_allclose(aided.body_velocities[:, 2:5], [[17, np.nan, np.nan]] * len(F.us[::20]))


def test_px4s_own_delay_and_accuracy_of_the_receiver(tmp_path):
    log = write_ulog(tmp_path / "a.ulg", px4_aids("sensor_gps", "airspeed"), EKF2_GPS_DELAY=110.0)
    first = read_recording(log, ReadOptions(aided=True)).world_velocities[0]
    assert first[[0, 1, 5]] == pytest.approx([1200, F.us[1200] / 1e6 - 0.11, 0.04])


@pytest.mark.parametrize(("source", "vehicle"), [(0, 1), (4, 1), (1, 19)])
def test_an_airspeed_that_is_computed_or_a_tailsitters_is_left_out(tmp_path, source, vehicle):
    topics = px4_aids("sensor_gps", "airspeed_validated", airspeed_source=source)
    log = write_ulog(tmp_path / "a.ulg", topics, MAV_TYPE=vehicle)
    assert list(read_recording(log, ReadOptions(aided=True)).aids()) == ["world_velocity"]


@pytest.mark.parametrize(
    ("parameters", "used"),
    [
        ({"CAL_MAG0_PRIO": 0}, "sensor_mag_1"),
        ({"CAL_MAG0_EN": 0}, "sensor_mag_1"),
        ({"SYS_HAS_MAG": 0}, None),
        ({"CAL_MAG0_PRIO": 50}, "sensor_mag_0"),
    ],
)
def test_a_compass_that_px4_disables_is_left_out_unless_named(tmp_path, parameters, used):
    compasses = [px4(F, "sensor_mag", every(20), n, device_id=7 + n) for n in (0, 1)]
    topics = [px4(F, "sensor_combined"), *compasses]
    log = write_ulog(tmp_path / "a.ulg", topics, CAL_MAG0_ID=7, CAL_MAG1_ID=8, **parameters)
    assert re.findall(r"magnetometer (\S+)", read_recording(log).notes[0]) == [used] * bool(used)
    assert read_recording(log, ReadOptions(mag_topic="sensor_mag_0")).mag is not None


@pytest.mark.parametrize("parameters", [{"Q_TAILSIT_ENABLE": 1}, {"Q_FRAME_CLASS": 10}])
def test_a_tailsitters_attitude_is_that_of_ahr2(tmp_path, parameters):
    topics = [ardupilot(F, "IMU"), ardupilot(F, "ATT", Pitch=0.0), ardupilot(F, "AHR2")]
    recording = read_recording(write_bin(tmp_path / "a.BIN", topics, **parameters))
    assert rmse(recording.orientation, F.made.truth).total < 0.01
    assert "tailsitter" in recording.notes[0]


@pytest.mark.parametrize(
    ("write", "topic", "settings"),
    [
        (write_bin, lambda rows: ardupilot(F, "IMU", rows), ("LOG_BITMASK", "LOG_DISARMED")),
        (write_ulog, lambda rows: px4(F, "sensor_combined", rows), ("SDLOG_PROFILE", "SDLOG_MODE")),
    ],
)
@pytest.mark.parametrize("job", ["run", "check"])
def test_a_low_rate_and_a_pause_name_the_logging_settings(
    command, tmp_path, write, topic, settings, job
):
    outcome = command(job, write(tmp_path / "log", [topic(np.r_[0:800:10, 1400:2400:10])]))
    said = outcome.err + outcome.out
    assert all(name in said for name in settings) and "driver" not in said and "QoS" not in said


def test_the_report_marks_where_the_two_part(command, tmp_path):
    t = F.made.t
    wrong = Rotation.from_rotvec(np.outer((t >= 6) & (t < 8), [0.2, 0, 0])) * F.attitude
    attitude = px4(F, "vehicle_attitude", every(2), q=np.roll(wrong.as_quat(), 1, axis=1))
    command("run", write_ulog(tmp_path / "a.ulg", [*usual_px4(F)[:-1], attitude]), "--report")
    page = (tmp_path / "report.html").read_text()
    ((start, end, tilt),) = re.findall(
        r"([\d.]+) to ([\d.]+) s</td><td>far apart, by up to ([\d.]+)", page
    )
    assert (float(start), float(end), float(tilt)) == pytest.approx((6, 8, 11.5), rel=0.1)


def differences(command, log, *flags):
    outcome = command("run", log, *flags)
    return rmse(printed_quaternions(outcome), read_recording(log).orientation), outcome.err


@pytest.mark.parametrize("name", ["ardusub_with_trim.BIN", "arducopter_25hz.bin"])
@pytest.mark.parametrize("flags", [(), ("--smooth",)])
def test_a_real_logs_trim_and_declination(command, shared_data, name, flags):
    log = shared_data / "flight_logs" / name
    plain, offered = differences(command, log, *flags)
    aided, said = differences(command, log, "--aided", *flags)
    assert aided.inclination < 1.0 < plain.inclination and aided.heading < 2.0
    assert "would use the level trim" in offered and "uses the level trim" in said


def test_a_real_logs_gnss(command, shared_data):
    log = shared_data / "flight_logs/px4_with_gnss.ulg"
    plain, aided = (differences(command, log, *flags)[0] for flags in ((), ("--aided",)))
    assert aided.inclination < 0.8 * plain.inclination


def test_real_compasses_that_are_disabled_or_useless(command, shared_data):
    logs = shared_data / "flight_logs"
    assert read_recording(logs / "px4_disabled_compass.ulg").mag is None
    assert re.search(
        "WARNING mag field .* swings", command("check", logs / "px4_useless_compass.ulg").out
    )
    assert "mag field" not in command("check", logs / "px4_with_gnss.ulg").out
    assert command("run", logs / "ardusub.tlog").failed_with("MAVLink telemetry log (.tlog)")
