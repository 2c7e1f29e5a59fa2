"""`scalar-attitude run --bag` against the real node, on the same messages."""

import numpy as np
import pytest

from scalar_attitude.cli.main import main
from scalar_attitude.core.parameters.yaml_file import parameter_file_text
from scalar_attitude.recordings.simulator import simulate
from support.robot import START, imu_message, mag_message, quaternions, xyz

rosbag2 = pytest.importorskip("rosbags.rosbag2")

PARAMETERS = {
    "imu_rpy": [0.1, 0.2, 1.5],
    "world_frame": "ned",
    "remove_gravity_vector": True,
    "do_bias_estimation": True,
}


def traffic():
    """The magnetometer is twice as fast as the IMU, and the accelerometer is absent a while."""
    made = simulate("handheld", duration=6.0, rate=100.0)
    for k, t in enumerate(START + made.t):
        yield "imu/mag", mag_message(t - 0.001, made.mag[k])
        if k % 2:
            message = imu_message(t, made.gyr[k], made.acc[k])
            message.linear_acceleration_covariance[0] = -1.0 if 400 < k < 420 else 0.0
            yield "imu/data_raw", message


def record(folder, messages):
    from rclpy.serialization import serialize_message
    from rosbags.typesys import Stores, get_typestore

    store, connections = get_typestore(Stores.ROS2_HUMBLE), {}
    with rosbag2.Writer(folder, version=8) as writer:
        for order, (topic, message) in enumerate(messages):
            if topic not in connections:
                name = f"sensor_msgs/msg/{type(message).__name__}"
                connections[topic] = writer.add_connection(f"/{topic}", name, typestore=store)
            writer.write(connections[topic], order, serialize_message(message))


@pytest.mark.parametrize("model", ["extended", "paper"])
def test_a_bag_gives_the_same_messages_offline_as_live(robot, tmp_path, model):
    from rclpy.serialization import deserialize_message
    from sensor_msgs.msg import Imu

    (file := tmp_path / "robot.yaml").write_text(
        parameter_file_text({**PARAMETERS, "model": model})
    )
    record(tmp_path / "in", traffic())
    assert main(["run", f"{tmp_path}/in", "--params", str(file), "--bag", f"{tmp_path}/out"]) == 0
    with rosbag2.Reader(tmp_path / "out") as reader:
        rows = [data for topic, _, data in reader.messages() if topic.topic == "/imu/data"]
    offline = [deserialize_message(bytes(data), Imu) for data in rows]

    live = robot.start("--params-file", file).send(traffic())
    assert [message.header for message in offline] == [message.header for message in live]
    np.testing.assert_array_equal(quaternions(offline), quaternions(live))
    for ours, theirs in zip(offline, live, strict=True):
        np.testing.assert_allclose(ours.orientation_covariance, theirs.orientation_covariance)
        np.testing.assert_allclose(xyz(ours.angular_velocity), xyz(theirs.angular_velocity))
        assert ours.linear_acceleration_covariance[0] == theirs.linear_acceleration_covariance[0]
        if ours.linear_acceleration_covariance[0] == 0:
            difference = xyz(ours.linear_acceleration) - xyz(theirs.linear_acceleration)
            assert np.abs(difference).max() < 1e-12


def split_traffic(accel_topic, style):
    """The accelerometer is first slower than the gyro, then faster, and at last stops."""
    made = simulate("handheld", duration=6.0, rate=200.0)
    blank = [np.nan if style == "nan" else 0.0] * 3
    for k, t in enumerate(START + made.t):
        gyro, acc = imu_message(t, made.gyr[k], blank), imu_message(t, blank, made.acc[k])
        if style == "marked":
            gyro.linear_acceleration_covariance[0] = acc.angular_velocity_covariance[0] = -1.0
        if k < 1100 and (k > 600 or k % 5 == 1):
            yield accel_topic, acc
        if k % 2 == 0:
            yield "imu/mag", mag_message(t, made.mag[k])
            yield "imu/data_raw", gyro


@pytest.mark.parametrize(
    ("topic", "style"),
    [("accel", "zeros"), *[("imu/data_raw", style) for style in ("marked", "zeros", "nan")]],
)
def test_sensors_that_report_apart_give_the_same_offline_as_live(
    robot, command, tmp_path, monkeypatch, topic, style
):
    from sensor_msgs.msg import Imu

    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 101)
    record(tmp_path / "in", split_traffic(topic, style))
    outcome = command("run", "in")
    assert "gyro_missing" not in outcome.err
    offline = np.loadtxt(outcome.out.splitlines(), delimiter=",", skiprows=1)[:, 1:5]
    assert command("run", "in", "--set", f"accel_topic={topic}").out == outcome.out

    robot.advertise("accel", Imu)
    robot.start(**({"accel_topic": topic} if topic == "accel" else {}))
    ticks = 0
    for name, message in split_traffic(topic, style):
        robot.publishers[name].publish(message)
        if name == "imu/mag":
            robot.collect("imu/data", ticks)
            ticks += 1
    robot.collect("imu/data", ticks)
    np.testing.assert_allclose(offline, quaternions(robot.received["imu/data"]), rtol=0, atol=1e-13)


def test_the_parameter_accel_topic_settles_a_choice(command, tmp_path):
    record(tmp_path / "in", [*split_traffic("left", "zeros"), *split_traffic("right", "zeros")])
    assert command("run", "in").failed_with("--accel-topic")
    assert command("run", "in", "--set", "accel_topic=right").status == 0
