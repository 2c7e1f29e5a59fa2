"""`imu/markers`, as RViz receives it."""

import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from scalar_attitude.recordings.simulator import simulate
from scalar_attitude.ros.node.view.scene import GREEN, GREY, RED
from support.robot import START, set_stamp, xyz, xyzw

MOTION = simulate("handheld", rate=100, duration=30, heading=1.0)
TOPIC = "imu/markers"


def play(robot, rows, acc=MOTION.acc, mag=MOTION.mag):
    return robot.play(START + MOTION.t[rows], MOTION.gyr[rows], acc[rows], mag[rows])


def picture(robot):
    """The markers of each namespace, in a picture that is begun after this call."""
    robot.wait(lambda: True, "")
    markers = robot.collect(TOPIC, len(robot.received[TOPIC]) + 3)[-1].markers
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    groups = {}
    for marker in markers:
        if marker.action == Marker.ADD:
            groups.setdefault(marker.ns, []).append(marker)
    return groups


def arrows(markers):
    return np.array([xyz(m.points[1]) - xyz(m.points[0]) for m in markers if m.type == m.ARROW])


def colours(markers):
    found = [m.color for m in markers if m.type == m.ARROW]
    return [tuple(round(value, 4) for value in (c.r, c.g, c.b, c.a)) for c in found]


def words(markers):
    return "\n".join(marker.text for marker in markers)


def unit(vector):
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize(
    ("world_frame", "east", "north", "up"),
    [("enu", (1, 0, 0), (0, 1, 0), (0, 0, 1)), ("ned", (0, 1, 0), (1, 0, 0), (0, 0, -1))],
)
def test_it_shows_the_published_attitude_and_the_readings(robot, world_frame, east, north, up):
    robot.listen(TOPIC, MarkerArray)
    answer = play(robot.start(world_frame=world_frame, fixed_frame="map"), slice(3000))[-1]
    robot.status("estimate", lambda status, _: status.level == status.OK)
    seen, attitude = picture(robot), Rotation.from_quat(xyzw(answer.orientation))
    assert {marker.header.frame_id for group in seen.values() for marker in group} == {"map"}
    assert xyzw(seen["body"][0].pose.orientation) == pytest.approx(attitude.as_quat())
    assert unit(arrows(seen["body"])[0]) == pytest.approx(attitude.apply([1, 0, 0]))

    letters = {marker.text: xyz(marker.pose.position) for marker in seen["horizon"]}
    assert np.allclose([unit(letters["E"]), unit(letters["N"])], [east, north])
    assert np.allclose(unit(arrows(seen["gravity"])[0]), -np.array(up))
    field = unit(attitude.apply(MOTION.mag[2999]))
    assert unit(arrows(seen["field"])[0]) == pytest.approx(field, abs=0.1)
    for name, readings in (("accelerometer", MOTION.acc), ("magnetometer", MOTION.mag)):
        along_axes = attitude.inv().apply([unit(arrow) for arrow in arrows(seen[name])])
        assert np.allclose(along_axes, np.diag(np.sign(readings[2999])))
        assert colours(seen[name]) == [GREEN] * 3

    yaw, pitch, roll = attitude.as_euler("ZYX", degrees=True)
    assert f"roll {roll:+.1f}   pitch {pitch:+.1f}   yaw {yaw:+.1f}" in words(seen["text"])
    assert "using gyro, acc xyz, mag xyz" in words(seen["text"])
    assert "truth" not in seen


def test_a_failing_axis_is_red_and_one_that_is_off_is_grey(robot):
    robot.listen(TOPIC, MarkerArray)
    acc = MOTION.acc.copy()
    acc[1000:1500, 1] = acc[1000, 1]
    play(robot.start(mag_axes="xy"), slice(1500), acc)
    seen = picture(robot)
    assert colours(seen["accelerometer"]) == [GREEN, RED, GREEN]
    assert colours(seen["magnetometer"]) == [GREEN, GREEN, GREY]
    assert "y stuck" in words(seen["accelerometer"])
    assert "using gyro, acc xz, mag xy" in words(seen["text"])
    assert "stuck" in words(seen["text"])
    play(robot, slice(1500, 2000), acc)
    seen = picture(robot)
    assert colours(seen["accelerometer"]) == [GREEN] * 3
    assert "stuck" not in words(seen["text"])


def test_without_a_heading_north_is_not_marked(robot):
    robot.listen(TOPIC, MarkerArray)
    robot.start(use_mag=False)
    assert "waiting for the IMU" in words(picture(robot)["text"])
    play(robot, slice(1000), mag=np.full_like(MOTION.mag, np.nan))
    seen = picture(robot)
    assert not words(seen["horizon"]).strip()
    assert "north is not known" in words(seen["text"])
    assert colours(seen["magnetometer"]) == [GREY] * 3
    assert "field" not in seen
    robot.wait(lambda: "is silent" in words(picture(robot)["text"]), "the silence")


def test_the_truth_is_a_ghost_while_it_is_current(robot):
    robot.listen(TOPIC, MarkerArray)
    robot.advertise("imu/ground_truth", PoseStamped)
    play(robot.start(), slice(100))
    publisher = robot.publishers["imu/ground_truth"]
    robot.wait(publisher.get_subscription_count, "its subscription")
    truth = set_stamp(PoseStamped(), START + MOTION.t[99], "odom")
    truth.pose.orientation.x, truth.pose.orientation.w = 0.6, 0.8
    publisher.publish(truth)
    ghost = robot.wait(lambda: picture(robot).get("truth"), "the ghost")
    assert xyzw(ghost[0].pose.orientation) == pytest.approx([0.6, 0.0, 0.0, 0.8])
    assert max(marker.color.a for marker in ghost) < 0.5
    play(robot, slice(100, 200))
    assert "truth" not in picture(robot)


@pytest.mark.parametrize("model", ["extended", "paper"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 1e300])
def test_rviz_is_never_sent_a_number_that_it_refuses(robot, model, value):
    robot.listen(TOPIC, MarkerArray)
    broken = np.full_like(MOTION.acc, value)
    robot.start(model=model)
    for start, is_broken in ((0, True), (100, False), (200, True)):
        play(robot, slice(start, start + 100), *[broken, broken] * is_broken)
        for marker in (marker for group in picture(robot).values() for marker in group):
            numbers = [*map(xyz, (marker.pose.position, marker.scale, *marker.points))]
            assert np.isfinite(numbers).all(), marker
            assert marker.text.isascii()


def test_it_is_drawn_only_while_subscribed_and_changes_no_answer(new_robot):
    watched, unwatched = new_robot(), new_robot()
    watched.listen(TOPIC, MarkerArray)
    watched.start().collect(TOPIC, 1)
    assert play(watched, slice(1000)) == play(unwatched.start(), slice(1000))

    def threads(robot):
        with open(f"/proc/{robot.process.pid}/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("Threads"))

    before = threads(watched)
    watched.stop_listening(TOPIC)
    watched.wait(lambda: threads(watched) == before - 1, "the end of the view's thread")
    watched.listen(TOPIC, MarkerArray)
    start, count = time.monotonic(), len(watched.received[TOPIC])
    watched.collect(TOPIC, count + 11)
    assert time.monotonic() - start > 0.45  # no faster than 20 Hz
