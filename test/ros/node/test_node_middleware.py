"""What must not depend on the middleware or on the system's clock: order, and overload."""

import time
from pathlib import Path

import numpy as np
import pytest

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import simulate
from support.robot import (
    START,
    TIMEOUT,
    imu_message,
    mag_message,
    messages_of,
    quaternions,
    seconds,
)
from support.stalling import STALLABLE_NODE, stalled

MOTION = simulate("handheld", rate=100, duration=8, heading=1.0)
T = np.round(START + MOTION.t, 6)
READINGS = (T, MOTION.gyr, MOTION.acc, MOTION.mag)
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
# As on Cyclone DDS, whichever this is.
IGNORE_SEQUENCE = (
    "from scalar_attitude.ros.node.inputs import Feed, Inputs; "
    "Inputs.on_imu = lambda self, data, _, arrival: Feed.on_imu(self, data, 0, arrival); "
)


def part(start, stop):
    return tuple(array[start:stop] for array in READINGS)


def reliable(robot):
    return {
        f"qos_overrides.{robot.namespace}/imu/{topic}.subscription.reliability": "reliable"
        for topic in ("data_raw", "mag")
    }


def test_a_magnetometer_that_starts_first_is_not_left_behind(robot):
    robot.start()
    for k in range(300):
        robot.send([("imu/mag", mag_message(T[0] - 3 + k / 100, MOTION.mag[0]))])
        time.sleep(0.002)
    for k in range(200):  # one by one, as a driver sends them
        robot.play(*part(k, k + 1))
    _, values = robot.status("inputs", lambda _, values: values["imu messages"] == "200")
    assert values["mag messages"] == "500"


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
@pytest.mark.parametrize(("before", "after"), [(3600, 0), (0, 3600)], ids=["-1h", "+1h"])
def test_a_step_of_the_system_clock_changes_nothing(robot, tmp_path, before, after):
    """Only the node's clock is faked, so it is never set behind its peers': Fast DDS may then crash
    as it releases its shared memory."""
    offset = tmp_path / "offset"
    offset.write_text(f"+{before}")
    robot.environment |= {
        "LD_PRELOAD": str(FAKETIME),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    robot.start(program=STALLABLE_NODE, forked=False, **reliable(robot))
    answers = robot.play(*part(0, 300))
    arrays = robot.collect("/diagnostics", 1)
    assert abs(seconds(arrays[0]) - time.time() - before) < 600
    field, *later = messages_of(*part(300, 400))
    with stalled(robot.process):  # so that a field arrives before the step, and is taken after it
        robot.send([field])
        time.sleep(0.3)
        offset.write_text(f"+{after}")
        time.sleep(2.0)
    robot.wait(lambda: abs(seconds(arrays[-1]) - time.time() - after) < 600, "the step")
    # With a gap before each: in a burst after the step, Fast DDS drops messages for any node.
    for message in later:
        time.sleep(0.005)
        answers += robot.send([message])
    offline = estimate([seconds(answer) for answer in answers], *part(0, 400)[1:])
    assert errors(quaternions(answers), offline.quaternion)[0].max() < 0.1
    robot.status("inputs", lambda _, values: values["mag messages"] == "400")


@pytest.mark.parametrize("stamp", [1.0, 0.0], ids=["stamped", "unstamped"])
def test_a_backlog_is_served_in_the_order_of_sending(robot, stamp):
    robot.start(program=STALLABLE_NODE, constant_dt=0.01, **reliable(robot))
    with stalled(robot.process):
        for topic, message in messages_of(stamp * T[:200], *part(0, 200)[1:]):
            robot.publishers[topic].publish(message)
        robot.get("model")
    answers = robot.collect("imu/data", 200)
    offline = estimate([seconds(each) for each in answers], *part(0, 200)[1:], constant_dt=0.01)
    assert np.array_equal(quaternions(answers), offline.quaternion)
    robot.status("inputs", lambda _, values: values["imu messages"] == "200")
    assert not robot.input_problems()


@pytest.mark.parametrize("prelude", ["", IGNORE_SEQUENCE], ids=["as it is", "from the stamps"])
def test_overload_is_counted_and_reported_and_the_backlog_is_bounded(robot, prelude):
    robot.start(program=("-c", prelude + STALLABLE_NODE[1])).play(*part(0, 20))
    with stalled(robot.process):
        for tick in range(5000):
            message = imu_message(T[20] + 0.01 * tick, MOTION.gyr[0], MOTION.acc[0])
            robot.publishers["imu/data_raw"].publish(message)
        robot.get("model")  # answered by another thread, once the burst is in the node's queue
    answers, sent = robot.received["imu/data"], 5020
    deadline = time.monotonic() + TIMEOUT
    while seconds(answers[-1]) < T[20] + 50 - 1e-3:
        assert time.monotonic() < deadline
        message = imu_message(T[0] + 0.01 * sent, MOTION.gyr[0], MOTION.acc[0])
        robot.publishers["imu/data_raw"].publish(message)
        sent += 1
        robot.status("inputs", fresh=True)

    def all_counted(_, values):
        lost = int(values["lost in transport or overload"])
        return int(values["imu messages"]) + lost == sent and lost >= 3500

    status, _ = robot.status("inputs", all_counted)
    assert status.level == (status.ERROR if "is silent" in status.message else status.WARN)
    assert "overloaded" in status.message
    robot.says("losing Imu messages")


def test_a_drivers_own_gap_is_not_blamed_on_overload(robot):
    robot.start(program=("-c", IGNORE_SEQUENCE + STALLABLE_NODE[1]))
    robot.play(*part(0, 200))
    robot.play(*part(400, 600))
    robot.status("inputs", lambda _, values: values["imu messages"] == "400")
    _, values = robot.status("inputs", fresh=True)
    assert (values["gaps"], values["lost in transport or overload"]) == ("1", "0")
