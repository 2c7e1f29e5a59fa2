import numpy as np
import pytest
import scipy.io
import yaml
from rosbags.highlevel import AnyReader

from scalar_attitude.recordings.broad import reader as broad_reader
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import simulate


@pytest.fixture
def trial(tmp_path, monkeypatch):
    monkeypatch.setattr(broad_reader, "CHUNK_ROWS", 150)
    made = simulate("handheld", duration=5.0, rate=2000 / 7)
    made.truth[[0, 400, *range(700, 720)]] = made.mag[5] = made.acc[6] = np.nan
    variables = {"imu_gyr": made.gyr, "imu_acc": made.acc, "imu_mag": made.mag * 1e6}
    variables |= {"opt_quat": np.roll(made.truth, 1, axis=1), "movement": made.t % 2 > 1}
    scipy.io.savemat(tmp_path / "trial.mat", variables | {"sampling_rate": 2000 / 7})
    return tmp_path / "trial.mat"


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_trial_reads_back_with_its_truth_and_its_scored_samples(command, trial, storage):
    assert command("convert", trial, "a #1?/bag", "--storage", storage) == (0, "a #1?/bag\n", "")
    before, after = read_recording(trial), read_recording("a #1?/bag")
    for field in ("gyr", "acc", "mag", "scored"):
        np.testing.assert_array_equal(getattr(after, field), getattr(before, field))
    np.testing.assert_allclose(after.t, before.t, atol=1e-9)
    np.testing.assert_allclose(after.truth, before.truth, atol=1e-15)
    assert (after.notes, after.orientation) == ((), None)


def test_the_bag_is_standard_and_in_the_form_that_humble_parses(command, trial, tmp_path):
    command("convert", trial)
    metadata = yaml.safe_load((tmp_path / "trial_bag/metadata.yaml").read_text())
    bag = metadata["rosbag2_bagfile_information"]
    assert (bag["version"], bag["storage_identifier"]) == (8, "sqlite3")
    for topic in bag["topics_with_message_count"]:
        assert topic["topic_metadata"]["offered_qos_profiles"] == ""
    last = {}
    with AnyReader([tmp_path / "trial_bag"]) as reader:
        for connection, _, data in reader.messages():
            last[connection.topic] = reader.deserialize(data, connection.msgtype)
    recording = read_recording(trial)
    assert last["/imu/data_raw"].linear_acceleration.z == recording.acc[-1, 2]
    assert last["/imu/data_raw"].orientation_covariance[0] == -1
    assert last["/imu/mag"].magnetic_field.y == recording.mag[-1, 1]
    assert last["/imu/ground_truth"].pose.orientation.w == recording.truth[-1, 3]
    assert last["/imu/ground_truth/scored"].data == recording.scored[-1]


def test_stamps_that_go_back_keep_their_order_in_playback(command, tmp_path):
    times = [-0.01, 0.0, 0.01, 0.02, 0.0, 0.01, "", 0.03]
    lines = [f"{t},{k},0,0,0,0,9.8" for k, t in enumerate(times)]
    (tmp_path / "imu.csv").write_text("\n".join(["t,gx,gy,gz,ax,ay,az", *lines]))
    command("convert", "imu.csv", "-o", "bag")
    with AnyReader([tmp_path / "bag"]) as reader:
        played = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()]
    assert [message.angular_velocity.x for message in played] == list(range(8))
    np.testing.assert_allclose(
        read_recording("bag").t, [0.02 if t == "" else t for t in times], atol=1e-12
    )


def test_a_ros1_bag_keeps_its_stamps_and_the_place_of_each_reading(command, shared_data):
    source = shared_data / "recordings/phidgets_imu_upside_down.bag"
    command("convert", source, "bag")
    before, after = read_recording(source), read_recording("bag")
    for field in ("stamp_ns", "gyr", "mag", "earlier_mag"):
        np.testing.assert_array_equal(getattr(after, field), getattr(before, field))


def test_a_failure_leaves_no_bag(command, trial, tmp_path):
    assert command("convert", "absent.mat").failed_with("absent.mat: No such file")
    assert command("convert", trial, "out.mcap").failed_with("--storage")
    assert list(tmp_path.iterdir()) == [trial]
