"""Parameters at start and while the node runs, and the state that it keeps between runs."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
import rclpy.parameter
from geometry_msgs.msg import Vector3Stamped
from rcl_interfaces.srv import DescribeParameters, ListParameters
from std_srvs.srv import Trigger

from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.parameters.table import PARAMETERS
from scalar_attitude.recordings.simulator import SensorModel, simulate
from support.estimating import angle_between
from support.processes import ROS2_COMMAND
from support.robot import START, TIMEOUT, quaternions, xyz

MOTION = simulate("handheld", rate=100, duration=20)

ROS2 = (sys.executable, *ROS2_COMMAND)


def part(recording, start, end):
    rows = (start <= recording.t) & (recording.t < end)
    return START + recording.t[rows], recording.gyr[rows], recording.acc[rows], recording.mag[rows]


SUN = {"sources.sun.topic": "sun", "sources.sun.noise": 0.1, "sources.sun.world": "[0, 0, 1]"}


@pytest.mark.parametrize(
    ("arguments", "parameters", "named"),
    [
        ((), {"acc_axes": "xw"}, "acc_axes"),
        ((), {"qos_overrides./diagnostics.publisher.depth": "deep"}, "publisher.depth"),
        ((), {**SUN, "sources.sun.type": "no_msgs/Such"}, "sources.sun.type"),
        ((), {**SUN, "sources.sun.type": "sensor_msgs/Imu", "sources.sun.topic": "a b"}, "'a b'"),
        (("--params-file", "missing.yaml"), {}, "missing.yaml"),
        (("-r", "imu/data_raw:=imu/data"), {}, "remap the output"),
        (("--nonsense",), {}, "--nonsense"),
    ],
)
def test_a_bad_parameter_stops_the_start_with_one_line(robot, arguments, parameters, named):
    robot.launch(*arguments, **parameters)
    assert robot.process.wait(TIMEOUT) == 1
    (line,) = robot.log.splitlines()
    assert named in line


def test_values_work_as_meant_and_unknown_names_are_reported(robot, tmp_path):
    file = tmp_path / "from windows.yaml"
    file.write_text(
        "scalar_attitude:\r\n  ros__parameters:\r\n    acc_axes: y\r\n    mag_axes: [x, y]\r\n"
        "    imu_rpy: [0, 0, 1.5]\r\n    yaw_offset: 1\r\n    mag_bias_x: 1e-6\r\n"
        "    world_fram: ned\r\n",
        encoding="utf-16",
    )
    robot.start("--params-file", file, "--", "_use_mag:=false")
    names = ("acc_axes", "mag_axes", "imu_rpy", "yaw_offset", "mag_bias_x", "world_frame")
    assert [robot.get(name) for name in names] == ["y", "xy", [0, 0, 1.5], 1.0, 1e-6, "enu"]
    status, _ = robot.status("parameters")
    assert status.level == status.WARN
    for wrong, right in (("world_fram", "world_frame"), ("_use_mag", "use_mag")):
        text = f"{wrong!r}: did you mean {right}?"
        assert text in status.message
        robot.says(text)

    reply = robot.call(DescribeParameters, "describe_parameters", names=list(PARAMETERS))
    for descriptor, row in zip(reply.descriptors, PARAMETERS.values(), strict=True):
        assert row.meaning in descriptor.description
        assert descriptor.additional_constraints == row.kind.range


def test_axes_change_while_it_runs_with_no_jump(robot):
    robot.start()
    answers = robot.play(*part(MOTION, 0, 10))
    assert robot.set("acc_axes", "yz").successful
    assert robot.set("mag_axes", True).successful  # what `ros2 param set ... y` sends
    t, gyr, acc, mag = part(MOTION, 10, 15)
    acc[:, 0], mag[:, ::2] = 30.0, 1e-4
    answers += robot.play(t, gyr, acc, mag)
    _, health = robot.status("sensors", fresh=True)
    assert {axis for axis in health if health[axis] == "off"} == {"acc_x", "mag_x", "mag_z"}
    assert robot.get("mag_axes") == "y"

    assert robot.set("acc_axes", "xyz").successful
    assert robot.set("mag_axes", "xyz").successful
    answers += robot.play(*part(MOTION, 15, 20))
    error = errors(quaternions(answers), MOTION.truth)[0][900:]
    assert error.max() < 3
    assert np.abs(np.diff(error)).max() < 0.3

    refusal = robot.set("acc_axes", "abc")
    assert not refusal.successful
    assert "acc_axes" in refusal.reason
    assert robot.get("acc_axes") == "xyz"
    assert not robot.set("model", "paper").successful
    assert robot.set("mag_axes", "none").successful
    robot.says("INFO", "yaw follows the gyro")
    assert robot.set("acc_axes", "none").successful
    robot.says("WARN", "can never give a full attitude")


def test_every_parameter_can_be_set_to_the_value_that_it_has(robot):
    sun = {**SUN, "sources.sun.type": "geometry_msgs/Vector3"}
    robot.start(use_mag=False, imu_rpy="[0, 0, 1]", **sun)
    names = robot.call(ListParameters, "list_parameters").result.names
    values = {name: robot.get(name) for name in names}
    assert len(values) > len(PARAMETERS)
    for name, value in values.items():
        for sent in (None, "None") if value is None else (value,):  # `ros2 param load` sends text
            result = robot.set(name, sent)
            assert (name, result.successful, result.reason) == (name, True, "")
    assert {name: robot.get(name) for name in names} == values
    assert not robot.lines("starts again")

    fixed = {"imu_rpy": [0.0, 0.0, 2.0], "latitude": 1.0, "sources.sun.noise": 1.0}
    fixed["qos_overrides./diagnostics.publisher.depth"] = 5
    for name, value in fixed.items():
        result = robot.set(name, value)
        assert not result.successful
        assert f"{name} is fixed at start" in result.reason
        assert robot.get(name) == values[name]


def test_an_unused_parameter_is_set_with_a_note(robot):
    result = robot.start().set("gain", 0.3)
    assert result.successful
    assert "unused" in result.reason
    assert robot.get("gain") == 0.3
    robot.says("unused", "gain")
    assert not robot.set("gain", "high").successful


def test_ros2_param_loads_its_own_dump(robot, tmp_path):
    pytest.importorskip("ros2param", reason="ros2 param comes with a ROS installation")
    robot.start(acc_axes="y", imu_rpy="[0, 0, 1]", mag_bias_x=1e-6)

    def ros2_param(verb, *words):
        command = [*ROS2, "param", verb, "--no-daemon", "--spin-time=4"]
        command += [f"{robot.namespace}/{robot.name}", *words]
        done = subprocess.run(command, env=robot.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout, done.stderr

    (file := tmp_path / "dump.yaml").write_text(dump := ros2_param("dump")[0])
    if not hasattr(rclpy.parameter, "get_parameter_value"):  # Humble's command fails on empty text
        file.write_text(re.sub(r"(?m)^.*: ''\n", "", dump))
    said = "".join(ros2_param("load", file))
    assert "failed" not in said
    assert said.count("successful") > len(PARAMETERS)
    assert robot.stop() == 0
    robot.launch("--params-file", file)
    robot.says("accelerometer axes y")
    assert ros2_param("dump")[0] == dump


def test_it_starts_from_what_it_estimated(new_robot, tmp_path):
    bias = (0.03, -0.02, 0.04)
    recording = simulate("handheld", rate=100, duration=20, sensor=SensorModel(gyro_bias=bias))
    file = tmp_path / "state.json"
    first = new_robot().start(state_file=file)
    assert not first.call(Trigger, "save_state").success
    first.play(*part(recording, 0, 20))
    assert first.stop() == 0
    state = json.loads(file.read_text())
    assert state["version"] == 1
    assert {"initial_bias", "initial_field", "mag_bias_x"} <= state["learnt"].keys()

    second = new_robot()
    second.listen("imu/gyro_bias", Vector3Stamped)
    second.start(state_file=file).play(*part(recording, 0, 20)[:3])
    assert xyz(second.collect("imu/gyro_bias", 1)[0].vector) == pytest.approx(bias, abs=2e-3)
    second.says("starting from", str(file))
    assert second.call(Trigger, "save_state").success
    # A run with no magnetometer keeps what an earlier one learnt of it.
    assert json.loads(file.read_text())["learnt"]["mag_bias_x"] == state["learnt"]["mag_bias_x"]


def test_it_keeps_the_hard_iron_that_it_found(new_robot, tmp_path):
    sensor, file = SensorModel(mag_bias=(9e-5, 2e-4, -5e-4)), tmp_path / "state.json"
    first = new_robot().start(state_file=file)
    first.play(*part(simulate("handheld", rate=100, duration=20, sensor=sensor), 0, 20))
    assert first.stop() == 0
    again = simulate("handheld", rate=100, duration=1, sensor=sensor, heading=2.0)
    answers = new_robot().start(state_file=file).play(*part(again, 0, 1))
    assert angle_between(quaternions(answers), again.truth)[20:].max() < 3.0


def test_what_a_killed_save_has_left_is_gone_at_the_next_start(robot, tmp_path):
    (left := tmp_path / ".partial-abc").mkdir()
    (left / "state.json").write_text("{")
    robot.start(state_file=tmp_path / "state.json")
    assert not left.exists()


def test_a_file_that_is_not_a_state_is_left_alone(robot, tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("precious")
    robot.start(state_file=file).play(*part(MOTION, 0, 5))
    assert not robot.call(Trigger, "save_state").success
    assert robot.stop() == 0
    robot.says("notes.txt", "neither used nor overwritten")
    assert file.read_text() == "precious"
