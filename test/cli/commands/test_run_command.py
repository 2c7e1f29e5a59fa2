import bz2
import gzip
import io
import lzma
import re

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, estimate
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.bags.writer import bag_writer
from scalar_attitude.recordings.bags.written_topics import InputTopics
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import simulate
from scalar_attitude.recordings.tables import text as table_text
from support.covariances import about_the_body, of_roll_pitch_yaw
from support.saving import save_csv


@pytest.fixture
def made():
    return simulate("handheld", duration=10.0, rate=100.0)


def save_bag(made, folder):
    with bag_writer(folder, "mcap") as writer:
        writer.write(made, InputTopics().batches(made))
    return folder


def columns(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def test_the_csv_has_a_row_per_sample_and_equals_estimate(command, made, tmp_path, monkeypatch):
    monkeypatch.setattr(table_text, "_BLOCK", 20_000)
    assert command("run", save_csv("imu.csv", made), "-o", "out.csv") == (
        0,
        f"{len(made)} samples\n",
        "",
    )
    text = (tmp_path / "out.csv").read_text()
    assert text.startswith("t,qx,qy,qz,qw,")
    table, result = columns(text), estimate(made.t, made.gyr, made.acc, made.mag)
    np.testing.assert_array_equal(table[:, 0], made.t)
    np.testing.assert_allclose(table[:, 1:5], result.quaternion, atol=1e-14)
    angles = Rotation.from_quat(result.quaternion).as_euler("xyz")
    np.testing.assert_allclose(table[:, 5:11], np.hstack([angles, result.bias]), atol=1e-7)
    np.testing.assert_allclose(table[:, 11:17], result.p_diagonal, rtol=1e-5)
    np.testing.assert_array_equal(table[:, 17], result.flags)
    assert command("run", "imu.csv") == (0, text, f"{len(made)} samples\n")


@pytest.mark.parametrize(
    ("name", "opener", "separator"),
    [
        *[(name, open, ",") for name in ("out.txt", "out", "take.2", "my_bag.csv", "baggage")],
        ("out.tsv", open, "\t"),
        ("out.csv.gz", gzip.open, ","),
        ("out.csv.bz2", bz2.open, ","),
        ("out.TSV.xz", lzma.open, "\t"),
    ],
)
def test_the_table_is_written_as_its_name_says(command, made, name, opener, separator):
    printed = command("run", save_csv("imu.csv", made.rows(0, 50)), "-o", "/dev/stdout").out
    assert command("run", "imu.csv", "-o", name).status == 0
    with opener(name, "rt") as file:
        assert file.read() == printed.replace(",", separator) and printed.count("\n") == 51


def test_set_wins_over_scalars_and_that_over_the_file(command, made, tmp_path):
    (tmp_path / "p.yaml").write_text("acc_axes: x\nmag_axes: x\nyaw_offset: 1\n")
    flags = ["--params", "p.yaml", "--scalars", "4", "--set", "mag_axes=xyz"]
    table = columns(command("run", save_csv("imu.csv", made), *flags).out)
    result = estimate(made.t, made.gyr, made.acc, made.mag, acc_axes="yz", yaw_offset=1)
    np.testing.assert_allclose(table[:, 1:5], result.quaternion, atol=1e-14)


@pytest.mark.parametrize("flags", [[], ["--set", "world_frame=ned"]])
def test_the_rmse_is_printed_where_there_is_a_truth(command, made, tmp_path, flags):
    outcome = command("run", save_bag(made, tmp_path / "bag"), "-o", "out.csv", *flags)
    expected = rmse(estimate(made.t, made.gyr, made.acc, made.mag).quaternion, made.truth).total
    assert float(re.search(r"RMSE (\S+)°", outcome.out)[1]) == pytest.approx(expected, abs=0.02)


def test_a_bag_gives_what_its_messages_give_one_by_one(command, made, tmp_path):
    """With stamps of zero, bursts of magnetometer messages, and a field marked absent."""
    made.arrival, made.t = made.t + 100.0, np.zeros(len(made))
    made.acc[300:320] = np.nan
    late = np.arange(1, len(made) - 1, 3)
    made.earlier_mag = np.column_stack([late + 1, made.t[late], made.mag[late]])
    made.mag[late] = np.nan
    bag, estimator, expected = save_bag(made, tmp_path / "bag"), Estimator(), []
    with AnyReader([bag]) as reader:
        for connection, logged, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            if connection.topic == "/imu/mag":
                field = message.magnetic_field
                estimator.update_mag((field.x, field.y, field.z), 0.0)
            elif connection.topic == "/imu/data_raw":
                w, a = message.angular_velocity, message.linear_acceleration
                acc = None if message.linear_acceleration_covariance[0] == -1 else (a.x, a.y, a.z)
                estimator.update(0.0, (w.x, w.y, w.z), acc, arrival=logged * 1e-9)
                expected.append(estimator.quaternion)
    outcome = command("run", bag)
    np.testing.assert_allclose(columns(outcome.out)[:, 1:5], expected, atol=1e-9)
    assert outcome.err.count("stamps are zero") == 1


def test_each_remark_is_one_line_on_standard_error(command, made, tmp_path, monkeypatch):
    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 100)
    made.mag_frame_id, made.acc = "compass", made.acc / 9.81
    bag = save_bag(made, tmp_path / "bag")
    (tmp_path / "p.yaml").write_text("gain: 0.1\nzeta: 0.0\nuse_magnetic_field_msg: true\n")
    outcome = command("run", bag, "--params", "p.yaml")
    for text in ("set mag_rpy", "gain, zeta", "Set acc_scale", "'use_magnetic_field_msg'"):
        assert outcome.err.count(text) == 1
    assert len(columns(outcome.out)) == len(made)
    assert "frame_id" not in command("run", bag, "--set", "mag_rpy=0,0,0").err
    assert command("run", bag, "--set", "mag_axes=none").err.count("never give a full") == 1


def test_the_bag_holds_the_nodes_topics(command, made, tmp_path):
    settings = {"imu_rpy": "0,0,1.5", "remove_gravity_vector": "true", "fixed_frame": "map"}
    flags = [f"--set={name}={value}" for name, value in settings.items()]
    assert command("run", save_csv("imu.csv", made), "--bag", "out", *flags).status == 0
    topics = {}
    with AnyReader([tmp_path / "out"]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic, []).append(message)
    assert {len(messages) for messages in topics.values()} == {len(made)}
    imu, bias, p_diagonal, pose = (
        topics[f"/imu/{name}"][100] for name in ("data", "gyro_bias", "p_diagonal", "pose")
    )
    result = Estimator(**settings).process(made.t, made.gyr, made.acc, made.mag, covariance=True)
    assert (imu.header.frame_id, pose.header.frame_id) == ("base_link", "map")
    assert imu.header.stamp.sec + imu.header.stamp.nanosec * 1e-9 == pytest.approx(made.t[100])
    assert imu.orientation.z == pose.pose.pose.orientation.z == result.quaternion[100, 2]
    assert bias.vector.y == result.bias[100, 1]
    np.testing.assert_array_equal(p_diagonal.data, result.p_diagonal[100])
    angles = of_roll_pitch_yaw(result.quaternion[100], result.covariance[100])
    np.testing.assert_allclose(imu.orientation_covariance, angles.ravel(), rtol=1e-6, atol=1e-10)
    shares = np.minimum(0.17 / np.sqrt(np.diag(result.covariance[100])), 1.0)
    drawn = about_the_body(
        result.quaternion[100], result.covariance[100] * np.outer(shares, shares)
    )
    np.testing.assert_allclose(pose.pose.covariance.reshape(6, 6)[3:, 3:], drawn)
    written = read_recording(tmp_path / "out")
    np.testing.assert_allclose(written.gyr, Rotation.from_rotvec([0, 0, 1.5]).apply(made.gyr))
    assert np.abs(written.acc[100:200].mean(axis=0)).max() < 0.3  # at rest


def test_plot_and_report(command, made, tmp_path):
    assert command("run", save_csv("imu.csv", made), "--plot", "--report", "page.html").status == 0
    assert (tmp_path / "attitude.png").read_bytes().startswith(b"\x89PNG")
    assert "</html>" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "old.csv"], "--force"),
        (["-o", "imu.csv", "--force"], "the input"),
        (["-o", "p.yaml", "--params", "p.yaml", "--force"], "the input"),
        (["-o", "new.csv", "--report", "old.csv"], "--force"),
        (["-o", "new", "--bag", "new"], "two outputs"),
        *[
            (["-o", name], "--bag")
            for name in ("a.mcap", "a.DB3", "a.bag", "a.mcap.gz", "a_bag", "rosbag2_1", "a/")
        ],
        (["-o", "new", "--storage", "mcap"], "--bag"),
        *[(["-o", f"a.{kind}"], ".csv") for kind in ("json", "xlsx", "mat", "parquet", "json.gz")],
        (["-o", "new.pdf"], "--plot"),
        (["-o", "new.html"], "--report"),
        (["-o", "new.csv.zip"], ".gz"),
        (["--report", "new.pdf"], "--plot"),
        (["-o", "."], "is a folder"),
        (["-o", "old.csv/new.csv"], "cannot write"),
        (["--plot", "new.txt"], ".png"),
        (["--set", "acc_axis=y"], "did you mean acc_axes"),
        (["--set", "model"], "NAME=VALUE"),
        (["--params", "typo.yaml"], "did you mean use_mag"),
        (["--params", "absent.yaml"], "absent.yaml: No such file"),
        (["--sample-rate", "0"], "positive number"),
        (["--bag", "new", "-o", "new.csv", "--plot", "--gyro-unit", "rads/min"], "unknown unit"),
    ],
)
def test_a_refusal_is_one_line_and_changes_nothing(command, made, tmp_path, flags, message):
    save_csv("imu.csv", made.rows(0, 20))
    for name, text in {"old.csv": "mine", "p.yaml": "q: 1", "typo.yaml": "_use_mag: true"}.items():
        (tmp_path / name).write_text(text)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = command("run", "imu.csv", *flags)
    assert outcome.failed_with(message) and outcome.err.count("\n") == 1 and not outcome.out
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "count", "remark"),
    [
        ("02_undisturbed_slow_rotation_B.hdf5", 53240, ""),
        ("phidgets_imu_upside_down.bag", 13964, ""),
        ("sparkfun_razor.bag", 2144, "mag_rpy"),
        ("xio_sensor_data.csv", 13514, ""),
    ],
)
def test_real_recordings_need_no_options(command, shared_data, name, count, remark):
    outcome = command("run", shared_data / "recordings" / name)
    quaternions = columns(outcome.out)[:, 1:5]
    np.testing.assert_allclose(np.linalg.norm(quaternions, axis=1), np.ones(count))
    assert remark in outcome.err


def test_a_sensor_s_fault_is_one_line_on_standard_error(command, made, tmp_path):
    made.gyr[200::200, 0] += 20.0
    made.t[:] = np.floor(made.t)
    save_csv(tmp_path / "in.csv", made)
    outcome = command("run", "in.csv", "-o", "out.csv")
    assert outcome.status == 0
    assert [outcome.err.count(words) for words in ("spike:", "too coarse", "gap")] == [1, 1, 0]
