"""`check` on live topics, and the node on the files that `check` and `calibrate` write."""

import itertools
import json
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.analysis.check.checklist import calibrate
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.simulator import simulate
from support.robot import START, TIMEOUT, messages_of, quaternions

GOOD = simulate("handheld", rate=50.0, duration=40.0)


def node_error(robot, parameter_file, recording):
    robot.start("--params-file", parameter_file)
    answers = robot.play(START + recording.t, recording.gyr, recording.acc, recording.mag)
    return rmse(quaternions(answers), recording.truth, recording.t > 3.0).total


def test_a_live_check_fixes_the_drivers_units(new_robot, tmp_path):
    wrong = replace(GOOD, gyr=np.degrees(GOOD.gyr), acc=GOOD.acc / 9.80665, mag=GOOD.mag * 1e4)
    driver, output = new_robot(), tmp_path / "imu.yaml"
    driver.advertise("imu/data_raw", Imu)
    driver.advertise("imu/mag", MagneticField)
    command = [sys.executable, "-m", "scalar_attitude.cli.main", "check", "--seconds", "3"]
    command += ["--imu-topic", f"{driver.namespace}/imu/data_raw", "-o", str(output)]
    endless = itertools.chain.from_iterable(
        messages_of(START + 40.0 * lap + wrong.t, wrong.gyr, wrong.acc, wrong.mag)
        for lap in itertools.count()
    )
    with subprocess.Popen(command, env=driver.environment, stdout=subprocess.DEVNULL) as check:
        deadline = time.monotonic() + 3 * TIMEOUT
        while check.poll() is None and time.monotonic() < deadline:
            topic, message = next(endless)
            driver.publishers[topic].publish(message)
            time.sleep(0.001)
        check.kill()
    assert check.returncode == 0
    assert node_error(new_robot(), output, wrong) < 3.0


def test_a_live_check_takes_the_accelerometers_own_topic(robot):
    robot.advertise("turn", Imu)
    robot.advertise("push", Imu)
    command = [sys.executable, "-m", "scalar_attitude.cli.main", "check", "--seconds", "1"]
    command += ["--json", "--mag-topic", "none", "--imu-topic", f"{robot.namespace}/turn"]
    command += ["--set", f"accel_topic={robot.namespace}/push"]
    turn, push = Imu(), Imu()
    turn.angular_velocity.z, push.linear_acceleration.z = 0.01, 1.0
    with subprocess.Popen(command, env=robot.environment, stdout=subprocess.PIPE) as check:
        deadline = time.monotonic() + 3 * TIMEOUT
        while check.poll() is None and time.monotonic() < deadline:
            robot.publishers["push"].publish(push)
            robot.publishers["turn"].publish(turn)
            time.sleep(0.01)
        check.kill()
        assert json.load(check.stdout)["parameters"]["acc_scale"] == 9.80665


def test_the_node_applies_a_calibration(robot, tmp_path):
    distortion = np.array([[0.1, 1.15, 0.0], [0.9, 0.1, 0.05], [0.05, 0.0, -1.0]])
    wrong = replace(GOOD, mag=GOOD.mag @ distortion.T + [30e-6, -20e-6, 10e-6])
    output = tmp_path / "imu.yaml"
    output.write_text(calibrate(wrong.chunks(), {}).text(), encoding="utf-8")
    assert node_error(robot, output, wrong) < 2.0
