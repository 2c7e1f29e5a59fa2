import gzip
import re
import shutil
import struct

import numpy as np
import pytest

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.reading import ReadOptions, read_recording
from support.flight_logs import (
    BOOT,
    INVALID,
    ardupilot,
    as_logged,
    every,
    flight,
    px4,
    ulog_message,
    usual_ardupilot,
    usual_px4,
    write_bin,
    write_export,
    write_ulog,
)

pytest.importorskip("pyulog")
pytest.importorskip("pymavlink")

F = flight()
MADE = F.made
ROWS = np.arange(len(MADE))


def old_px4():
    """The magnetometer's latest reading is in every message, with its age."""
    latest = ROWS // 4 * 4
    age = np.where(ROWS < 4, INVALID, F.us[latest] - F.us)
    field = {"magnetometer_ga": F.gauss[latest], "magnetometer_timestamp_relative": age}
    return [px4(F, "sensor_combined", old=True, **field), px4(F, "vehicle_attitude", every(4))]


def without_sensor_combined(*names):
    return [*(px4(F, name) for name in names), px4(F, "vehicle_attitude", every(10))]


PX4 = {
    "default": lambda: usual_px4(F),
    "old": old_px4,
    "integrated": lambda: without_sensor_combined("vehicle_imu", "vehicle_magnetometer"),
    "raw": lambda: without_sensor_combined("sensor_gyro", "sensor_accel", "sensor_mag"),
    "filtered": lambda: without_sensor_combined(
        "vehicle_angular_velocity", "vehicle_acceleration", "vehicle_magnetometer"
    ),
}
ARDUPILOT = {
    **{f"version {v}": lambda v=v: usual_ardupilot(F, v) for v in (2, 3, 4)},
    "raw": lambda: [ardupilot(F, name) for name in ("GYR", "ACC", "MAG", "ATT")],
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    package = "scalar_attitude.recordings"
    monkeypatch.setattr(f"{package}.spool.Spool.blocks.__defaults__", (701, 0))
    monkeypatch.setattr(f"{package}.flight_logs.records._BLOCK", 9001)
    for scanner in ("ulog", "ardupilot"):
        monkeypatch.setattr(f"{package}.flight_logs.{scanner}._BATCH", 503)


def assert_is_the_flight(recording):
    np.testing.assert_allclose(recording.t, MADE.t + BOOT, atol=1e-9)
    np.testing.assert_allclose(recording.gyr, MADE.gyr, atol=1e-5)
    np.testing.assert_allclose(recording.acc, MADE.acc, atol=1e-5)
    readings = recording.mag_readings()
    rows = readings[:, 0].astype(int)
    assert len(rows) >= 60
    np.testing.assert_allclose(readings[:, 1], recording.t[rows], atol=1e-9)
    np.testing.assert_allclose(readings[:, 2:], MADE.mag[rows], atol=0.6e-7)
    assert recording.truth is None
    assert errors(recording.orientation, MADE.truth)[0][:-10].max() < 0.3
    result = feed(Estimator(), recording)
    assert errors(result.quaternion, MADE.truth)[0][400:].max() < 3
    assert not [notice.text for notice in result.notices if notice.level == "warning"]
    said = " ".join(recording.notes)
    assert "forward-left-up" in said and not re.search("cut short|damaged|skipped|not read", said)


@pytest.mark.parametrize("write", [write_ulog, write_export])
@pytest.mark.parametrize("firmware", PX4)
def test_px4(tmp_path, write, firmware):
    recording = read_recording(write(tmp_path / "flight", PX4[firmware]()))
    assert_is_the_flight(recording)
    assert ("raw readings" in " ".join(recording.notes)) == (firmware == "raw")


@pytest.mark.parametrize("firmware", ARDUPILOT)
def test_ardupilot(tmp_path, firmware):
    assert_is_the_flight(read_recording(write_bin(tmp_path / "flight", ARDUPILOT[firmware]())))


@pytest.mark.parametrize("version", [3, 4])
def test_the_readings_are_those_of_pymavlinks_own_reader(tmp_path, version):
    from pymavlink.DFReader import DFReader_binary

    path = write_bin(tmp_path / "a.BIN", usual_ardupilot(F, version))
    messages = list(iter(DFReader_binary(str(path)).recv_msg, None))
    imu = [m for m in messages if m.get_type() == "IMU" and not getattr(m, "I", 0)]
    np.testing.assert_array_equal(read_recording(path).gyr[:, 1], [-m.GyrY for m in imu])


def test_a_level_vehicle_that_faces_north(tmp_path):
    still = {"GyrX": 0, "GyrY": 0, "GyrZ": 0.001, "AccX": 0, "AccY": 0, "AccZ": -9.81}
    topics = [
        ardupilot(F, "IMU", **still),
        ardupilot(F, "MAG", MagX=200, MagY=0, MagZ=400),
        ardupilot(F, "ATT", Roll=0, Pitch=0, Yaw=0),
    ]
    recording = read_recording(write_bin(tmp_path / "a.BIN", topics))
    np.testing.assert_allclose(recording.mag[9], [20e-6, 0, -40e-6])
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    np.testing.assert_allclose(recording.orientation[9], quarter_turn, atol=1e-12)
    np.testing.assert_allclose(feed(Estimator(), recording).quaternion[9], quarter_turn, atol=1e-3)


def test_the_compass_keeps_its_time_past_the_overflow_of_its_counter(tmp_path):
    late = as_logged(MADE, boot=2**32 / 1e6 - 5)
    topics = [ardupilot(late, "IMU"), ardupilot(late, "MAG", every(20), TimeUS=late.us + 30_000)]
    recording = read_recording(write_bin(tmp_path / "a.BIN", topics))
    np.testing.assert_array_equal(recording.mag_t[::20], recording.t[::20])


def test_invalid_and_unhealthy_readings_are_none(tmp_path):
    bad = (ROWS >= 100) & (ROWS < 110)
    marked = px4(F, "sensor_combined", accelerometer_timestamp_relative=bad * INVALID)
    recording = read_recording(write_ulog(tmp_path / "a.ulg", [marked]))
    assert np.isnan(recording.acc).all(axis=1).tolist() == bad.tolist()
    assert np.isfinite(recording.gyr).all() and recording.mag is recording.orientation is None

    flags = {"GH": ~bad * 1, "AH": ~np.roll(bad, 50) * 1, "Health": ~np.roll(bad, 100) * 1}
    topics = [ardupilot(F, name, **flags) for name in ("IMU", "MAG")]
    recording = read_recording(write_bin(tmp_path / "a.BIN", topics))
    for values, flag in zip((recording.gyr, recording.acc, recording.mag), flags, strict=True):
        assert np.isfinite(values).all(axis=1).tolist() == flags[flag].tolist()


def chosen(path, **options):
    return re.findall(r"(\S+) at \d+ Hz", read_recording(path, ReadOptions(**options)).notes[0])


@pytest.mark.parametrize(
    ("first", "parameters", "expected"),
    [
        ({}, {}, ["IMU[0]", "MAG[0]"]),
        ({}, {"INS_USE": 0, "INS_USE2": 1, "COMPASS_USE": 0}, ["IMU[1]", "MAG[1]"]),
        ({}, {"COMPASS_PRIMARY": 1}, ["IMU[0]", "MAG[1]"]),
        ({}, {"COMPASS_PRIMARY": 1, "COMPASS_USE2": 0}, ["IMU[0]", "MAG[0]"]),
        ({"Health": 0, "AH": (ROWS < 900) * 1}, {}, ["IMU[1]", "MAG[1]"]),
        ({"MagX": 0, "MagY": 0, "MagZ": 0}, {}, ["IMU[0]", "MAG[1]"]),
        ({"rows": every(1, stop=900)}, {}, ["IMU[1]", "MAG[1]"]),
    ],
)
def test_ardupilots_first_sensor_that_is_in_use_and_lasts(tmp_path, first, parameters, expected):
    topics = [ardupilot(F, name, instance=1) for name in ("IMU", "MAG")]
    topics += [ardupilot(F, name, **first) for name in ("IMU", "MAG")]
    assert chosen(write_bin(tmp_path / "a.BIN", topics, **parameters)) == expected


@pytest.mark.parametrize("write", [write_ulog, write_export])
def test_px4s_selected_sensors_and_the_flags(tmp_path, write):
    topics = [px4(F, "estimator_selector_status", every(200), gyro_device_id=6, mag_device_id=8)]
    topics.append(px4(F, "sensor_combined", every(200)))  # too slow to use
    for k in range(2):
        topics.append(px4(F, "vehicle_imu", instance=k, gyro_device_id=5 + k))
        topics.append(px4(F, "vehicle_magnetometer", every(40 + 60 * k), k, device_id=7 + k))
        topics += [px4(F, f"sensor_{name}", instance=k) for name in ("gyro", "accel")]
    path = write(tmp_path / "flight", topics)
    assert chosen(path) == ["vehicle_imu_1", "vehicle_magnetometer_1"]
    raw = chosen(path, imu_topic="sensor_gyro_1", mag_topic="none")
    assert raw == ["sensor_gyro_1", "sensor_accel_1"]
    flags = {"accel_topic": "sensor_accel:1", "mag_topic": "vehicle_magnetometer[0]"}
    mixed = chosen(path, imu_topic="sensor_gyro", **flags)
    assert mixed == ["sensor_gyro_0", "sensor_accel_1", "vehicle_magnetometer_0"]
    with pytest.raises(InputError, match=r"--mag-topic compass: .*has vehicle_magnetometer_1, "):
        chosen(path, mag_topic="compass")


@pytest.mark.parametrize(("version", "name"), [(4, "[1]"), (3, "2"), (3, "[1]")])
def test_the_flags_choose_another_of_ardupilots_sensors(tmp_path, version, name):
    path = write_bin(tmp_path / "a.BIN", usual_ardupilot(F, version))
    recording = read_recording(path, ReadOptions(f"IMU{name}", f"mag{name}"))
    assert len(recording) == len(MADE) and set(recording.gyr[:, 0]) == {1.0}
    assert np.nanmin(recording.mag[:, 0]) == pytest.approx(90e-6)


def test_a_log_without_a_gyro_says_what_it_lacks(tmp_path):
    with pytest.raises(InputError, match=r"no gyro reading.*sensor_combined"):
        read_recording(write_ulog(tmp_path / "a.ulg", [px4(F, "vehicle_attitude")]))
    with pytest.raises(InputError, match=r"no gyro reading.*healthy.*IMU"):
        read_recording(write_bin(tmp_path / "a.BIN", [ardupilot(F, "IMU", GH=0)]))
    name, instance, _, *rest = ardupilot(F, "IMU")
    untimed = (name, instance, ("ffffff", "GyrX,GyrY,GyrZ,AccX,AccY,AccZ"), *rest)
    with pytest.raises(InputError, match="have no time"):
        read_recording(write_bin(tmp_path / "a.BIN", [untimed]))


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b"ULogEnc\x01", "encrypted"),
        (b"FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n", r"\.BIN"),
        (b"1\r\n\r\nArduCopter V3.1\r\nFMT,128,89,FMT,BBnNZ\r\n", r"as text .*\.BIN"),
        ((bytes.fromhex("0005fae1526da018fe09") + bytes(15)) * 3, r"\.tlog.*\.BIN"),
        (b"H Product:Blackbox flight data recorder\nH Data version:2\n", "blackbox_decode"),
        (b"ULog\x01\x12\x35\x01" + bytes(8) + ulog_message(b"B", b"\x02" * 40), "incompatible"),
        (b"ULog\x01\x12\x35", "no gyro"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused(tmp_path, start, cause):
    (tmp_path / "log").write_bytes(start)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "log")


def test_packed_and_nested_logs(tmp_path):
    (tmp_path / "flights").mkdir()
    write_export(tmp_path / "flights" / "csv", usual_px4(F))
    log = write_bin(tmp_path / "a.BIN", usual_ardupilot(F))
    (tmp_path / "a.BIN.gz").write_bytes(gzip.compress(log.read_bytes()))
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "flights")
    for path in (tmp_path / "flights", archive, tmp_path / "a.BIN.gz"):
        assert_is_the_flight(read_recording(path))


def test_a_folder_of_several_logs_names_them(tmp_path):
    for name in ("one", "two"):
        write_ulog(tmp_path / f"{name}.ulg", usual_px4(flight(1.0)))
    with pytest.raises(InputError, match=r"name one \(one.ulg, two.ulg\)"):
        read_recording(tmp_path)
    for name in ("one", "two"):
        write_export(tmp_path, usual_px4(flight(1.0)), name)
    with pytest.raises(InputError, match=r"several logs here \(one_\*, two_\*\)"):
        read_recording(tmp_path)


def test_an_export_that_was_edited_is_read_or_named(tmp_path):
    for file in write_export(tmp_path, usual_px4(F)).iterdir():
        text = file.read_text().upper().replace("_", " ")
        file.write_text(text.replace(",", ";").replace(".", ","))
    assert_is_the_flight(read_recording(tmp_path))
    file = next(tmp_path.glob("*vehicle_magnetometer*"))
    file.write_text(file.read_text().replace("GA[2]", "Z"))
    assert re.match(f"{file.name}: .*lacks some", read_recording(tmp_path).notes[0])


def test_one_file_of_an_export_keeps_its_axes(tmp_path):
    file = next(write_export(tmp_path, usual_px4(F)).glob("*sensor_combined*"))
    np.testing.assert_allclose(read_recording(file).acc, F.acc, atol=1e-5)


def test_the_vehicles_magnetometer_is_read_and_not_the_innovations(shared_data):
    recording = read_recording(shared_data / "troubles" / "ulog2csv_folder")
    assert len(recording) == 150 and "vehicle_magnetometer_0" in recording.notes[0]
    np.testing.assert_allclose(np.linalg.norm(recording.mag, axis=1), 49e-6, rtol=0.05)


@pytest.fixture(params=["PX4", "ArduPilot"])
def log(request, tmp_path):
    if request.param == "PX4":
        return write_ulog(tmp_path / "a.ulg", usual_px4(F))
    return write_bin(tmp_path / "a.BIN", usual_ardupilot(F))


def rows_of(recording):
    rows = np.rint((recording.t - BOOT) * 200).astype(int)
    np.testing.assert_allclose(recording.acc, MADE.acc[rows], atol=1e-5)
    return rows


@pytest.mark.parametrize("tail", [b"", bytes(20_000), b"\xff" * 20_000], ids=len)
def test_a_log_cut_short_gives_what_it_holds_and_says_so(log, tail):
    log.write_bytes(log.read_bytes()[: log.stat().st_size * 6 // 10] + tail)
    recording = read_recording(log)
    assert rows_of(recording).tolist() == list(range(len(recording)))
    assert 0.58 < len(recording) / len(MADE) < 0.61
    assert f"is cut short: using the {len(recording)} readable" in recording.notes[0]


def test_the_padding_of_a_page_is_no_damage(log):
    log.write_bytes(log.read_bytes() + b"\xff" * 200)
    assert_is_the_flight(read_recording(log))


@pytest.mark.parametrize("filler", [bytes, np.random.default_rng(0).bytes], ids=["zeros", "noise"])
def test_reading_goes_on_after_a_damaged_sector(log, filler):
    data = log.read_bytes()
    log.write_bytes(data[:51200] + filler(512) + data[51712:])
    recording = read_recording(log)
    assert len(MADE) - 15 < len(rows_of(recording)) < len(MADE)
    assert "is damaged in places:" in recording.notes[0]


def test_a_crash_dump_after_a_broken_message(tmp_path):
    data = bytearray(write_ulog(tmp_path / "a.ulg", usual_px4(F)).read_bytes()[:50_000])
    struct.pack_into("<B7xQ", data, 16 + 3 + 8, 1, len(data))
    dump = ulog_message(b"M", b"\0\x17char[9] hardfault_plainHardFault")
    (tmp_path / "a.ulg").write_bytes(data + dump)
    recording = read_recording(tmp_path / "a.ulg")
    assert len(rows_of(recording)) > 800 and "by a crash" in recording.notes[0]


def test_a_stray_time_holds_up_nothing(tmp_path):
    us = np.where(ROWS == 400, 2.0**50, F.us)
    topics = [ardupilot(F, name, TimeUS=us) for name in ("IMU", "MAG", "ATT")]
    recording = read_recording(write_bin(tmp_path / "a.BIN", topics))
    assert len(rows_of(recording)) == len(MADE) - 1 and "stray time" in recording.notes[-1]
    assert np.isfinite(np.hstack([recording.mag, recording.orientation])).all()


@pytest.mark.filterwarnings("error")
def test_damage_anywhere_gives_samples_or_a_message_and_prints_nothing(log, capfd):
    whole, random, outcomes = log.read_bytes()[:20_000], np.random.default_rng(1), set()
    for trial in range(300):
        at, size = int(random.integers(len(whole) if trial % 4 < 2 else 1200)), 1 + trial % 9
        log.write_bytes(whole[:at] + (random.bytes(size) + whole[at + size :]) * (trial % 2))
        try:
            outcomes.add(0 < len(read_recording(log)) < 400)
        except InputError:
            outcomes.add("message")
    assert outcomes == {True, "message"} and capfd.readouterr() == ("", "")
