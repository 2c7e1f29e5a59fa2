import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from scalar_attitude.analysis.evaluation import find_recordings
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import read_recording
from support.bags import assert_holds, ordinary_entries, storage_file, write_bag

COUNT = 3000
FORMS = [
    *[("mcap", compression) for compression in (None, "file", "message", "storage")],
    *[("sqlite3", compression) for compression in (None, "file", "message")],
    *[("ros1", compression) for compression in (None, "bz2", "lz4")],
]


def ordinary_bag(folder, form, compression=None, count=COUNT):
    path = folder / ("in.bag" if form == "ros1" else "in")
    return write_bag(path, ordinary_entries(count, form == "ros1"), form, compression)


@pytest.mark.parametrize(("form", "compression"), FORMS)
def test_a_bag_reads_as_a_folder_a_bare_file_and_without_metadata(tmp_path, form, compression):
    bag = ordinary_bag(tmp_path, form, compression)
    files = sorted(tmp_path.rglob("*"))
    renamed = shutil.copy(storage_file(bag), tmp_path / "no #suffix?")
    for path in (bag, storage_file(bag), renamed):
        recording = read_recording(path)
        assert_holds(recording, COUNT)
        assert (recording.notes, recording.frame_id, recording.orientation) == ((), "imu", None)
    assert sorted(tmp_path.rglob("*")) == sorted([*files, renamed])
    if bag.is_dir():
        assert_holds(read_recording(bag / "metadata.yaml"), COUNT)
        (bag / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  vers")
        assert_holds(read_recording(bag), COUNT)
        (bag / "metadata.yaml").unlink()
        assert "metadata.yaml" in read_recording(bag).notes[0]


@pytest.mark.parametrize("tail", [b"", bytes(20_000)], ids=["cut", "zero-filled"])
@pytest.mark.parametrize(("form", "compression"), FORMS)
def test_a_bag_cut_short_gives_what_survives_and_says_so(tmp_path, form, compression, tail):
    bag = ordinary_bag(tmp_path, form, compression)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * 0.6)] + tail)
    recording = read_recording(bag)
    assert 0.4 * COUNT < len(recording) < 0.8 * COUNT
    assert_holds(recording, COUNT, slice(len(recording)))
    (note,) = recording.notes
    assert "cut short" in note and f"the {len(recording)} readable" in note
    lost = [] if form == "ros1" else [f"{COUNT - len(recording)} of {COUNT}"]  # it has no metadata
    assert re.findall(r"(\S+ of \S+) are lost", note) == lost


@pytest.mark.parametrize(("form", "compression"), FORMS)
def test_damage_anywhere_gives_samples_or_a_message(tmp_path, form, compression):
    file = storage_file(ordinary_bag(tmp_path, form, compression, count=60))
    whole, random = file.read_bytes(), np.random.default_rng(1)
    outcomes = set()
    for trial in range(60):
        at = int(random.integers(len(whole) if trial % 4 < 2 else 300))
        rest = random.bytes(8) + whole[at + 8 :] if trial % 2 else b""
        file.write_bytes(whole[:at] + rest)
        try:
            outcomes.add(0 < len(read_recording(file)) <= 60)
        except InputError:
            outcomes.add("message")
    assert outcomes == {True, "message"}


def test_sqlite_rows_survive_the_loss_of_the_pages_that_lead_to_them(tmp_path):
    file = storage_file(ordinary_bag(tmp_path, "sqlite3", count=8000))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 4])
    recording = read_recording(file)
    assert len(recording) > 1900
    assert_holds(recording, 8000, slice(len(recording)))


def test_sqlite_rows_survive_a_damaged_schema(tmp_path):
    file = storage_file(ordinary_bag(tmp_path, "sqlite3", count=60))
    file.write_bytes(file.read_bytes().replace(b"CREATE TABLE topics", b"CREATE \xa7ABLE topics"))
    recording = read_recording(file)
    assert_holds(recording, 60)
    assert "damaged" in recording.notes[0]


def test_rows_that_are_only_in_sqlites_write_ahead_log_are_read(tmp_path):
    entries = ordinary_entries(100)
    file = storage_file(write_bag(tmp_path / "in", entries[:2], "sqlite3"))
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        rows = [(1 + (topic != "/imu/mag"), time, data) for topic, time, _, data in entries[2:]]
        database.executemany("INSERT INTO messages VALUES (NULL, ?, ?, ?)", rows)
        database.commit()
        crashed = shutil.copytree(tmp_path / "in", tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert_holds(read_recording(crashed), 100)
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


def write_with_mcap_library(path, entries, **settings):
    library = pytest.importorskip("mcap.writer")
    compression = library.CompressionType[settings.pop("compression", "NONE")]
    with path.open("wb") as file:
        writer = library.Writer(file, chunk_size=20_000, compression=compression, **settings)
        writer.start("ros2")
        camera = writer.register_channel("/camera", "json", 0)
        channels = {}
        for topic, time, name, data in entries:
            if topic not in channels:
                schema = writer.register_schema(name, "ros2msg", b"")
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], time, data, time)
            writer.add_message(camera, time, b"{}", time)
        writer.add_attachment(0, 0, "notes", "text/plain", b"lab")
        writer.finish()
    return path


@pytest.mark.parametrize(
    "settings", [{"compression": "LZ4"}, {"compression": "ZSTD"}, {"use_chunking": False}], ids=str
)
def test_files_of_the_reference_mcap_writer(tmp_path, settings):
    file = write_with_mcap_library(tmp_path / "a.mcap", ordinary_entries(500), **settings)
    assert_holds(read_recording(file), 500)


def test_an_mcap_chunk_with_a_wrong_checksum_is_left_out(tmp_path):
    entries = ordinary_entries(500)
    file = write_with_mcap_library(tmp_path / "a.mcap", entries)
    message = entries[501][3]
    file.write_bytes(file.read_bytes().replace(message, message[:130] + b"bad" + message[133:]))
    recording = read_recording(file)
    assert 450 < len(recording) < 500 and entries[501][1] not in recording.stamp_ns
    assert "damaged" in recording.notes[0]


@pytest.mark.parametrize("compression", [None, "lz4"])
def test_a_ros1_bag_that_was_never_closed(tmp_path, compression):
    bag = ordinary_bag(tmp_path, "ros1", compression, count=500)
    data = bytearray(bag.read_bytes())
    # The recorder fills in the index's position and the open chunk's sizes only on closing.
    chunk = data.rindex(b"size=")
    header_end = max(chunk + 9, data.index(b"op=\x05", chunk - 40) + 4)
    data[chunk + 5 : chunk + 9] = data[header_end : header_end + 4] = bytes(4)
    at = data.index(b"index_pos=") + 10
    data[at : at + 8] = bytes(8)
    active = tmp_path / "in.bag.active"
    active.write_bytes(data[: data.index(b"op=\x04", header_end) - 8])
    recording = read_recording(active)
    assert_holds(recording, 500)
    assert "cut short" in recording.notes[0]


@pytest.mark.parametrize("form", ["mcap", "sqlite3"])
def test_a_split_bag_is_read_in_numerical_order_and_a_missing_part_is_named(tmp_path, form):
    entries, split = ordinary_entries(120), tmp_path / "split"
    split.mkdir()
    names = []
    for part in range(12):
        file = storage_file(write_bag(tmp_path / f"p{part}", entries[20 * part :][:20], form))
        names.append(file.rename(split / f"split_{part}{file.suffix}").name)
    assert_holds(read_recording(split), 120)
    (split / names[5]).unlink()
    assert "1 of the numbered files" in " ".join(read_recording(split).notes)
    (split / "metadata.yaml").write_text(
        f"rosbag2_bagfile_information: {{relative_file_paths: {names}, "
        "topics_with_message_count: []}"
    )
    recording = read_recording(split)
    assert_holds(recording, 120, np.r_[:50, 60:120])
    assert f"{names[5]} is missing" in recording.notes[0]


def test_a_split_bag_with_lyricals_names_and_no_metadata(tmp_path):
    (folder := tmp_path / "drive").mkdir()
    for part in range(11):
        bag = write_bag(tmp_path / str(part), ordinary_entries(110)[20 * part :][:20])
        storage_file(bag).rename(folder / f"{part}_drive_2026_06_01-10_{part:02d}_00.mcap")
    assert_holds(read_recording(folder), 110)
    assert find_recordings(folder) == [folder]
    next(folder.glob("4_*")).unlink()
    assert "1 of the numbered files are missing" in read_recording(folder).notes[1]


def test_unrelated_bags_in_one_folder_are_not_joined(tmp_path):
    for name in ("left.bag", "right.bag"):
        write_bag(tmp_path / name, ordinary_entries(5, True), "ros1")
    with pytest.raises(InputError, match=r"several bags.*left\.bag, right\.bag"):
        read_recording(tmp_path)


@pytest.mark.parametrize("name", ["phidgets_imu_upside_down.bag", "sparkfun_razor.bag"])
def test_real_ros1_bags_read_as_the_rosbags_library_reads_them(shared_data, name):
    path = shared_data / "recordings" / name
    gyr, mags = [], []
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            if connection.topic == "/imu/mag":
                mags.append((len(gyr), message.magnetic_field.z))
            else:
                gyr.append(message.angular_velocity.y)
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.gyr[:, 1], gyr)
    rows = np.flatnonzero(np.isfinite(recording.mag_t))
    found = np.column_stack([rows, recording.mag[rows, 2]])
    if recording.earlier_mag is not None:
        found = np.concatenate([recording.earlier_mag[:, [0, 4]], found])
    expected = [mag for mag in mags if mag[0] < len(gyr)]
    np.testing.assert_array_equal(found[np.argsort(found[:, 0], kind="stable")], expected)
