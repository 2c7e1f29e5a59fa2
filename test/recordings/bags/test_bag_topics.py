import sqlite3
from contextlib import closing

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.bags import chunks as bag_chunks
from scalar_attitude.recordings.reading import ReadOptions, read_recording
from support.bags import (
    BOARD,
    IMU,
    MAG,
    POSE,
    START,
    STEP,
    Messages,
    assert_holds,
    ordinary_entries,
    readings,
    storage_file,
    write_bag,
)

make = Messages()
UP, ZERO = (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(bag_chunks, "CHUNK_ROWS", 7)


@pytest.fixture
def read(tmp_path):
    def write_and_read(entries, **options):
        bag = write_bag(tmp_path / str(len(list(tmp_path.iterdir()))), entries)
        return read_recording(bag, ReadOptions(**options))

    return write_and_read


def on_topics(imus, mags=()):
    """Each topic reports its own position in its list."""
    entries = [make.mag(START, (k, 0, 0), topic) for k, topic in enumerate(mags)]
    return entries + [make.imu(START, (k, 0, 0), UP, topic) for k, topic in enumerate(imus)]


def yaw(angle):
    return Rotation.from_rotvec(np.multiply.outer(angle, [0, 0, 1.0])).as_quat()


@pytest.mark.parametrize("ros1", [False, True])
@pytest.mark.parametrize("little_endian", [False, True])
def test_any_frame_id_and_byte_order(tmp_path, ros1, little_endian):
    build, entries = Messages(ros1, little_endian), []
    for k, (stamp, gyr, acc, mag) in enumerate(zip(*readings(20), strict=True)):
        entries.append(build.mag(stamp, mag, as_vector=True, frame="/kompaß" + "m" * k))
        entries.append(build.imu(stamp, gyr, acc, frame="i" * k))
    recording = read_recording(write_bag(tmp_path / "a", entries, "ros1" if ros1 else "sqlite3"))
    assert_holds(recording, 20)
    assert (recording.frame_id, recording.mag_frame_id) == ("", "kompaß")


@pytest.mark.parametrize(
    ("imus", "mags"),
    [
        (["/xsens/out"], ["/field"]),
        (["/imu/data_raw", "/imu/data", "/camera/imu"], ["/imu/mag", "/gps/mag"]),
        (["/robot/imu/data_raw", "/robot/imu/data"], ["/robot/imu/mag", "/imu/mag"]),
        (["/imu/data", "/camera/imu"], ["/imu/mag", "/imu/mag_raw"]),
    ],
)
def test_topics_are_found_by_type_and_then_by_rep_145(read, imus, mags):
    recording = read(on_topics(imus, mags))
    assert (recording.gyr[0, 0], recording.mag[0, 0]) == (0, 0)
    choice = [f"reading {imus[0]} and {mags[0]}"] if len(imus) > 1 else []
    assert [note.partition(";")[0] for note in recording.notes] == choice


def test_a_choice_that_names_do_not_settle_is_left_to_a_flag(read):
    entries = on_topics(["/left/imu/data_raw", "/right/imu/data_raw"], ["/a/field", "/b/field"])
    with pytest.raises(InputError, match=r"/left/imu/data_raw, /right/imu/data_raw.*--imu-topic"):
        read(entries)
    with pytest.raises(InputError, match=r"/a/field, /b/field.*--mag-topic"):
        read(entries, imu_topic="right/imu/data_raw")
    recording = read(entries, imu_topic="right/imu/data_raw", mag_topic="/b/field")
    assert (recording.gyr[0, 0], recording.mag[0, 0]) == (1, 1)
    assert read(entries, imu_topic="/left/imu/data_raw", mag_topic="none").mag is None
    with pytest.raises(InputError, match=r"/imu is not in the bag; the bag has /left"):
        read(entries, imu_topic="/imu")
    with pytest.raises(InputError, match="is a sensor_msgs/msg/MagneticField"):
        read(entries, imu_topic="/a/field")


def test_a_bag_without_an_imu_lists_what_it_has(read):
    with pytest.raises(InputError, match=r"no sensor_msgs/msg/Imu topic.*/imu/mag \(sensor"):
        read(on_topics([], ["/imu/mag"]))


@pytest.mark.parametrize("topic", ["/imu/rpy", "/image/shift"])
def test_a_vector_is_the_magnetometer_only_by_its_name_or_the_flag(read, topic):
    entries = [make.mag(START, (1, 2, 3), topic, as_vector=True), *on_topics(["/imu"])]
    assert read(entries).mag is None
    assert "--mag-topic" in read(entries).notes[0]
    assert read(entries, mag_topic=topic).mag.tolist() == [[1, 2, 3]]


def test_a_covariance_of_minus_one_marks_a_field_absent(read):
    absent = [(), ("acc",), ("gyr",), ("q",)]
    recording = read([make.imu(START, (1, 2, 3), UP, q=yaw(1.0), absent=a) for a in absent])
    assert recording.gyr.tolist() == [[1, 2, 3]] * 3  # as in the node, no gyro is no tick
    for values, row in ((recording.acc, 1), (recording.orientation, 2)):
        assert np.isnan(values).any(axis=1).tolist() == [k == row for k in range(3)]


def test_a_malformed_message_is_skipped_and_counted(read):
    topic, time, name, data = entry = make.imu(START, (1, 2, 3), UP)
    recording = read([entry, *[(topic, time, name, bad) for bad in (data[:99], b"", data * 2)]])
    assert len(recording) == 1
    assert recording.notes == ("skipped 3 damaged message(s) on /imu/data_raw",)


def test_topics_written_one_after_the_other_are_merged_by_the_recorders_time(read):
    stamps, gyr, acc, mag = readings(30)
    entries = [make.imu(*row, logged=row[0] + 2) for row in zip(stamps, gyr, acc, strict=True)]
    entries += [make.mag(s - 12 * 10**9, m, logged=s) for s, m in zip(stamps, mag, strict=True)]
    recording = read(entries)
    assert_holds(recording, 30)
    np.testing.assert_allclose(recording.t - recording.mag_t, 12)


def test_a_recorders_clock_that_loops_keeps_the_order_of_the_file(read):
    stamps, gyr, acc, mag = readings(30)
    entries = []
    for k in range(30):
        logged = START + k % 10 * 10**9
        entries.append(make.mag(stamps[k], mag[k], logged=logged))
        entries.append(make.imu(stamps[k], gyr[k], acc[k], logged=logged + 1))
    assert_holds(read(entries), 30)


@pytest.mark.parametrize("form", ["sqlite3", "sqlite3 without an index", "mcap", "ros1"])
@pytest.mark.parametrize("disorder", ["shuffled", "reversed", "late half first"])
def test_messages_are_read_in_the_order_of_time(tmp_path, form, disorder):
    """A field and its tick share a time, which leaves their order to the file."""
    pairs = np.arange(1000).reshape(-1, 2)
    pairs = {
        "shuffled": np.random.default_rng(0).permutation(pairs),
        "reversed": pairs[::-1],
        "late half first": np.roll(pairs, 250, axis=0),
    }[disorder]
    entries = [ordinary_entries(500, form == "ros1")[k] for k in pairs.ravel()]
    bag = write_bag(tmp_path / "in", entries, form.split()[0])
    if "without" in form:
        with closing(sqlite3.connect(storage_file(bag))) as database:
            database.execute("DROP INDEX timestamp_idx")
    recording = read_recording(bag)
    assert_holds(recording, 500)
    assert not recording.notes


def test_what_survives_of_an_sqlite_bag_is_in_the_order_of_time(tmp_path):
    file = storage_file(write_bag(tmp_path / "in", ordinary_entries(1000)[::-1], "sqlite3"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    recording = read_recording(file)
    assert len(recording) > 400 and "cut short" in recording.notes[0]
    np.testing.assert_array_equal(recording.stamp_ns, readings(1000)[0][-len(recording) :])


def test_each_file_of_a_split_bag_is_sorted_alone(tmp_path):
    for part in range(2):
        entries = ordinary_entries(300)
        bag = write_bag(tmp_path / f"p{part}", entries[200:] + entries[:200], "sqlite3")
        storage_file(bag).rename(tmp_path / f"split_{part}.db3")
    assert_holds(read_recording(tmp_path), 300, np.r_[:300, :300])


def apart(camera, level):
    """The accelerometer is twice as fast as the gyro, and reads `level` on average."""
    for k in range(20):
        yield make.imu(START + k * STEP, ZERO, (0, 0, level + (-1) ** k), f"{camera}/accel/sample")
        if k % 2:
            yield make.imu(START + k * STEP, (k, 0, 0), ZERO, f"{camera}/gyro/sample")


def test_a_gyros_topic_finds_the_accelerometers_beside_it(read):
    recording = read(apart("/camera", 9))
    assert recording.gyr[:, 0].tolist() == list(range(1, 20, 2))
    assert recording.acc.tolist() == [[0, 0, 9]] * 10
    assert "/camera/gyro/sample and /camera/accel/sample" in recording.notes[0]
    assert np.isin(read(apart("/camera", 9), accel_topic="none").acc, 0).all()

    both = [*apart("/left", 9), *apart("/right", 5)]
    with pytest.raises(InputError, match=r"\(/left/gyro/sample, /right/gyro/sample\)"):
        read(both)
    right = {"imu_topic": "/right/gyro/sample"}
    assert set(read(both, **right).acc[:, 2]) == {5}
    assert set(read(both, **right, accel_topic="left/accel/sample").acc[:, 2]) == {9}


def test_whole_messages_are_preferred_to_their_parts(read):
    entries = [*apart("/camera", 9), make.imu(START, (1, 2, 3), UP, "/camera/imu")]
    assert read(entries).acc.tolist() == [list(UP)]


def test_an_accelerometers_topic_that_the_bag_lacks_is_named(read):
    recording = read(on_topics(["/imu"]), accel_topic="/accel")
    assert recording.acc.tolist() == [list(UP)] and "/accel is not in" in recording.notes[0]
    with pytest.raises(InputError, match="/accel is not in the bag"):
        read([make.imu(START, (1, 2, 3), ZERO)], accel_topic="/accel")


def test_a_topic_with_no_gyro_at_all_is_refused(read):
    with pytest.raises(InputError, match=r"holds no gyro.*--imu-topic"):
        read([make.imu(START, ZERO, UP, absent=["gyr"])] * 9)


def test_no_reading_of_a_faster_magnetometer_is_lost(read):
    entries = []
    for k in range(60):
        entries.append(make.mag(START + k * STEP, (k, 0, 0)))
        entries += [make.imu(START + k * STEP, (0, 0, 0), UP)] if k % 3 == 2 else []
    recording = read(entries)
    assert recording.mag[:, 0].tolist() == list(range(2, 60, 3))
    expected = [[k // 3, k] for k in range(60) if k % 3 != 2]
    assert recording.earlier_mag[:, [0, 2]].tolist() == expected
    assert recording.rows(5, 6).earlier_mag[:, [0, 2]].tolist() == [[0, 15], [0, 16]]


@pytest.mark.parametrize("kind", ["pose", "odometry", "transform"])
def test_a_slower_and_later_truth_is_interpolated_but_not_across_its_gaps(read, kind):
    entries = [make.imu(START + k * STEP, (0, 0, 0), UP) for k in range(50)]
    for k in (0, 4, 8, 12, 16, 28, 32, 36, 40):
        q = yaw(0.01 * k) * (-1) ** (k // 4)
        name, fields = POSE, [make.pose(q)]
        if kind == "odometry":
            twist = make.make("geometry_msgs/Twist", make.vector(UP), make.vector(UP))
            name = "nav_msgs/msg/Odometry"
            fields = [
                "body1",
                make.make("geometry_msgs/PoseWithCovariance", make.pose(q), np.ones(36)),
                make.make("geometry_msgs/TwistWithCovariance", twist, np.ones(36)),
            ]
        elif kind == "transform":
            name, turn = "geometry_msgs/msg/TransformStamped", make.pose(q).orientation
            fields = ["b", make.make("geometry_msgs/Transform", make.vector(UP), turn)]
        stamp = START + k * STEP
        entries.append(make.entry("/vicon", name, stamp, fields, "world1", stamp + 10**9))
    assert read(entries).truth is None
    recording = read(entries, truth_topic="/vicon")
    known = np.r_[0:17, 28:41]
    assert np.flatnonzero(recording.scored).tolist() == known.tolist()
    angles = Rotation.from_quat(recording.truth[known]).as_rotvec()[:, 2]
    np.testing.assert_allclose(angles, 0.01 * known, atol=1e-5)


def test_another_filters_output_becomes_the_recordings_own_orientation(read):
    entries = []
    for k in range(20):
        entries.append(make.imu(START + k * STEP, (0, 0, 0), UP))
        entries.append(make.imu(START + k * STEP, (9, 9, 9), UP, "/imu/data", yaw(0.1 + 0.1 * k)))
    recording = read(entries)
    assert not recording.gyr.any()
    np.testing.assert_allclose(recording.orientation, yaw(0.1 + 0.1 * np.arange(20)))


def boards(maker, count, is_stamped=True):
    for stamp, gyr, acc, mag in zip(*readings(count), strict=True):
        own, vectors = stamp * is_stamped, map(maker.vector, (gyr, acc))
        fields = dict(zip(("angular_velocity", "linear_acceleration"), vectors, strict=True))
        field = maker.filled(MAG, own, "imu", magnetic_field=maker.vector(mag))
        imu = maker.filled(IMU, own, "imu", **fields)
        yield stamp, maker.filled(BOARD, stamp, "board", imu=imu, field=field)


@pytest.mark.parametrize("form", ["mcap", "sqlite3", "ros1"])
@pytest.mark.parametrize("is_stamped", [True, False])
def test_an_imu_and_a_field_within_another_message(tmp_path, form, is_stamped):
    maker = Messages(form == "ros1")
    entries = [maker.serialised("/board", *each) for each in boards(maker, 20, is_stamped)]
    recording = read_recording(
        write_bag(tmp_path / "a.bag"[: 5 if maker.ros1 else 1], entries, form)
    )
    assert_holds(recording, 20)
    assert recording.frame_id == "imu"


def test_a_field_is_chosen_by_its_path(read):
    both = (
        (t, make.filled("boat_msgs/msg/Boards", t, left=board)) for t, board in boards(make, 20)
    )
    entries = [make.serialised("/all", *each) for each in both]
    beside_a_topic = [make.imu(START, ZERO, UP), *entries]
    assert len(read(beside_a_topic)) == 1
    assert_holds(read(beside_a_topic, imu_topic="/all.left.imu"), 20)
    with pytest.raises(InputError, match=r"the bag has /all\.left\.imu, /all\.spare"):
        read(entries, imu_topic="/all.imu")
