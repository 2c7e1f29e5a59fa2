"""Clocks in several columns, several clocks, and clocks with faults."""

import numpy as np
import pytest

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import ReadOptions, read_recording, stream_recording
from scalar_attitude.recordings.tables import pace
from scalar_attitude.recordings.tables import text as table_text

EPOCH = 1_700_000_000
TICKS = np.arange(300)  # at 100 Hz
TIMES = EPOCH + TICKS / 100
SECONDS, HUNDREDTHS = EPOCH + TICKS // 100, TICKS % 100
NANOSECONDS = HUNDREDTHS * 10**7


def write(path, names, *columns):
    lines = (",".join(map(str, row)) + ",0.1,0,0,0,0,9.8\n" for row in zip(*columns, strict=True))
    path.write_text(f"{names},gx,gy,gz,ax,ay,az\n" + "".join(lines))
    return path


@pytest.fixture(params=[None, 20_000], ids=["whole", "in blocks"])
def read(request, tmp_path, monkeypatch):
    if request.param:
        monkeypatch.setattr(table_text, "_BLOCK", request.param)

    def write_and_read(names, *columns, **options):
        return read_recording(write(tmp_path / "imu.csv", names, *columns), ReadOptions(**options))

    return write_and_read


def assert_times(recording, times=TIMES):
    np.testing.assert_allclose(recording.t, times, rtol=0, atol=1e-6)


PAIRS = [
    ("sec", "nanosec", 10**9),
    ("tv_sec", "tv_usec", 10**6),
    ("s", "ms", 10**3),
    ("imu_s", "imu_ns", 10**9),
    ("timestamp_sec_imu", "timestamp_nanosec_imu", 1e9),
    ("timesec", "timenanosec", 10**9),
    ("StampSeconds", "StampMicroSeconds", 10**6),
    ("Time (s)", "Time (µs)", 10**6),
    ("time", "nsecs", 10**9),
]


@pytest.mark.parametrize(("whole", "part", "per_second"), PAIRS)
def test_a_clock_in_two_columns_in_either_order_and_apart(read, whole, part, per_second):
    parts = HUNDREDTHS * per_second // 100
    for recording in (
        read(f"{whole},{part}", SECONDS, parts),
        read(f"{part},seq,x,{whole}", parts, TICKS, TICKS, SECONDS * 1.0),
        read(f"{whole},{part}", SECONDS, parts, columns=f"t={whole}"),
        read(f"{whole},{part}", SECONDS, parts, columns=f"t={part}"),
    ):
        assert_times(recording)
        assert recording.notes == ()


@pytest.mark.parametrize(("whole", "part", "per_second"), PAIRS[:2] + PAIRS[3:])
def test_names_join_a_clock_whose_first_carry_is_beyond_the_sample(read, whole, part, per_second):
    ticks = np.arange(6000)
    recording = read(f"{whole},{part}", EPOCH + ticks // 4000, ticks % 4000 * per_second // 4000)
    assert_times(recording, EPOCH + ticks / 4000)


@pytest.mark.parametrize("parts", [NANOSECONDS, HUNDREDTHS, HUNDREDTHS / 100])
def test_values_join_a_clock_whose_names_say_nothing(read, parts):
    assert_times(read("time,rest", SECONDS, parts))
    assert_times(read("sec,sec_fraction", SECONDS, parts))
    assert_times(read("first,other", SECONDS, parts, columns="t=first"))


def test_a_time_of_day_in_several_columns(read):
    seconds = 45058 + TICKS // 100
    columns = (seconds // 3600, seconds // 60 % 60, seconds % 60, HUNDREDTHS * 10)
    assert_times(read("hour,minute,second,millisecond", *columns), 45058 + TICKS / 100)
    stamps = [f"12:30:{tick // 100:02}" for tick in TICKS]
    assert_times(read("time,ms", stamps, HUNDREDTHS * 10), 45000 + TICKS / 100)


def test_two_whole_clocks_are_not_added(read):
    assert_times(read("time_s,time_ms", TICKS / 100, TICKS * 10), TICKS / 100)
    assert_times(read("time,elapsed_us", TICKS * 10, 400 + TICKS % 7), TICKS / 100)
    assert_times(read("time,millis", SECONDS, TICKS * 10), TICKS / 100)


@pytest.mark.parametrize(
    ("other", "own"), [("gps_", "imu_"), ("gps_", ""), ("camera_", ""), ("", "gyro_")]
)
def test_the_imus_clock_wins_over_another_devices(read, other, own):
    late = TICKS + 730
    names = f"{other}sec,{own}sec,{other}nsec,{own}nsec"
    assert_times(read(names, EPOCH + late // 100, SECONDS, late % 100 * 10**7, NANOSECONDS))
    assert_times(read(f"{other}time,{own}time", TIMES + 7.3, TIMES))


def test_a_clock_that_can_time_every_row_wins(read):
    sparse = [time if tick % 20 == 0 else "" for tick, time in enumerate(TIMES + 7)]
    assert_times(read("time,timestamp", sparse, TIMES))
    assert_times(read("imu_time_ns,time", NANOSECONDS, TIMES))
    assert_times(read("time,timestamp", TICKS, TIMES))


@pytest.mark.parametrize("rate", [10, 1000, 4000])
def test_a_clock_that_restarts_again_and_again_is_named_once(read, rate):
    (note,) = read("nanosec", np.arange(4 * rate) % rate * 10**9 // rate).notes
    assert "'nanosec' restarts again and again" in note and "--sample-rate" in note


def test_a_counter_that_restarts_many_times_a_second_is_named(read):
    (note,) = read("t (us)", TICKS * 10**4 % 2**16).notes
    assert "restarts again and again" in note


@pytest.mark.parametrize("start", [0, 1.7e12])
def test_milliseconds_under_the_name_of_seconds(read, start):
    recording = read("secs", start + TICKS * 10)
    assert_times(recording, start / 1000 + TICKS / 100)
    assert "took 'secs' to be in ms" in recording.notes[0]


def test_joined_logs_are_read_as_they_are(read):
    assert read("t", np.tile(TICKS / 100, 2)).notes == ()
    assert_times(read("t", times := np.tile(TICKS / 100, 5)), times)


@pytest.mark.parametrize(
    ("name", "times", "options", "rate"),
    [
        ("t (ms)", TICKS / 100, {}, "1e+05 Hz"),
        ("t (s)", TICKS * 1000, {}, "0.001 Hz"),
        ("t", TICKS * 10, {"time_unit": "s"}, "0.1 Hz"),
        ("t", TICKS, {"time_unit": "s"}, "1 Hz"),
        ("t", TICKS * 10**4, {"time_unit": "ns"}, "1e+05 Hz"),
        ("t", np.r_[np.arange(3000) / 100, 30 + np.arange(40_000) * 10], {}, "0.1 Hz"),
    ],
)
def test_an_unlikely_rate_is_named_once(read, name, times, options, rate):
    (note,) = read(name, times, **options).notes
    assert f"gives {rate}" in note and "--time-unit" in note


@pytest.mark.parametrize(
    "times",
    [
        TICKS // 50 / 2 + TICKS % 50 * 1e-6,
        TICKS / 100 + 86400 * (TICKS > 99),
        TICKS // 100,
        TICKS / 100 - 0.03 * (TICKS % 10 == 5),
    ],
    ids=["bursts", "a leap", "whole seconds", "out of order"],
)
def test_uneven_stamps_are_no_fault(read, times):
    assert read("t (s)", times).notes == ()


@pytest.mark.parametrize("cell", ["", "nan", "inf", "-inf"])
@pytest.mark.parametrize(
    "holes", [[0], [2999], [1500], range(40), range(400, 2900), range(9, 3000)]
)
def test_missing_times_are_filled_in(read, cell, holes):
    times = np.arange(3000) / 100
    cells = np.where(np.isin(np.arange(3000), holes), cell, times.astype(str))
    recording = read("t", cells)
    assert_times(recording, times)
    assert recording.notes == (
        f"{len(holes)} missing time(s) were filled in from the rows around them; "
        f"the first: line {holes[0] + 2}",
    )


def test_missing_dates_and_halves_are_filled_in(read):
    is_lost = (TICKS == 0) | ((TICKS > 50) & (TICKS < 120))
    assert_times(read("sec,nsec", SECONDS, np.where(is_lost, np.nan, NANOSECONDS)))
    stamps = [f"1970-01-01 00:00:{tick / 100:05.2f}" for tick in TICKS]
    assert_times(read("time", np.where(is_lost, "NaT", stamps)), TICKS / 100)


def test_a_missing_time_does_not_bridge_a_restart(read):
    times = np.tile(TICKS / 100, 2)
    assert_times(read("t", np.where(np.arange(600) == 299, np.nan, times)), times)


def test_rows_do_not_wait_for_a_time_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(table_text, "_BLOCK", 2000)
    monkeypatch.setattr(pace, "_MOST_WAITING", 1500)
    cells = [tick / 100 if tick < 100 else "" for tick in range(6000)]
    chunks = list(stream_recording(write(tmp_path / "imu.csv", "t", cells)))
    assert max(map(len, chunks)) < 1700
    np.testing.assert_allclose(np.concatenate([c.t for c in chunks]), np.arange(6000) / 100)


@pytest.mark.parametrize("cell", ["", "nan", "noon"])
def test_a_column_without_any_time_is_named(read, cell):
    with pytest.raises(InputError, match=f"'stamp' starts with '{cell}'.*--sample-rate"):
        read("stamp", [cell] * 300)
