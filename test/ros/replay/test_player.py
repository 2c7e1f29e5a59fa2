import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.cli.main import main
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import simulate
from support.replaying import NODE, PLAYER, all_answered, offline_rmse, printed_rmse, write_trial
from support.stalling import STALLABLE_NODE, stalled


@pytest.mark.parametrize(("form", "forked"), [("mat", True), ("mcap", False), ("sqlite3", True)])
def test_a_replay_gives_the_offline_error(form, forked, start, tmp_path):
    path = tmp_path / "a trial's.mat"
    recording = write_trial(path)
    if form != "mat":
        pytest.importorskip("rosbags")
        assert main(["convert", str(path), str(tmp_path / "bag"), "--storage", form]) == 0
        path = tmp_path / "bag"
    player = start(*PLAYER, path, "--rate", "0", forked=forked)
    start(*NODE, forked=forked)  # late: the player must wait
    assert player.finish() == 0
    assert all_answered(recording) in player.output
    assert printed_rmse(player.output) == pytest.approx([offline_rmse(recording)], abs=0.011)


def test_every_pass_of_a_loop_gives_the_same_error_in_the_nodes_world_frame(fork, tmp_path):
    recording = write_trial(tmp_path / "trial.mat")
    fork(*NODE, "--ros-args", "-p", "world_frame:=ned")
    player = fork(*PLAYER, "trial.mat", "--rate", "0", "--loop")
    player.says("RMSE", times=2)
    assert player.press_ctrl_c() == 0
    assert printed_rmse(player.output)[:2] == pytest.approx([offline_rmse(recording)] * 2, abs=0.02)


def test_after_ctrl_c_the_samples_never_sent_do_not_look_lost(fork, tmp_path):
    write_trial(tmp_path / "trial.mat", duration=200.0)
    fork(*NODE)
    player = fork(*PLAYER, "trial.mat", "--rate", "10")
    player.says("playing")
    time.sleep(2.0)
    assert player.press_ctrl_c() == 0
    assert "Until then, no sample was lost" in player.output
    assert "answered" not in player.output


def test_samples_that_hold_the_accelerometer_alone_await_no_answer(fork, tmp_path):
    r = simulate(rate=200, duration=3)
    r.acc[::2] = r.gyr[1::2] = np.nan
    table = np.column_stack([r.t, r.gyr, r.acc])
    np.savetxt(
        tmp_path / "imu.csv", table, delimiter=",", header="t,gx,gy,gz,ax,ay,az", comments=""
    )
    fork(*NODE)
    player = fork(*PLAYER, "imu.csv", "--rate", "0")
    assert player.finish() == 0
    assert "answered 300 of 300" in player.output


def test_no_sample_is_lost_while_the_node_is_frozen(fork, tmp_path):
    recording = write_trial(tmp_path / "trial.mat", duration=40.0)
    qos = "qos_overrides./imu/data_raw.subscription"  # reliable, as the launch file and demo set it
    overrides = ("-p", f"{qos}.depth:=50", "-p", f"{qos}.reliability:=reliable")
    node = fork(*STALLABLE_NODE, "--ros-args", *overrides)
    player = fork(*PLAYER, "trial.mat", "--rate", "20")
    player.says("playing")
    with stalled(node.popen):
        time.sleep(1.0)
    assert player.finish() == 0
    assert all_answered(recording) in player.output


def test_the_clock_and_the_truth_are_published_and_the_pace_is_kept(fork):
    from geometry_msgs.msg import PoseStamped
    from rosgraph_msgs.msg import Clock

    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import subscribe, take_all, temporary_node, wait_for

    recording = simulate(rate=100, duration=5)
    recording.truth[:10] = np.nan
    fork(*NODE, "--ros-args", "-p", "fixed_frame:=map")
    with temporary_node("test") as node:
        clock = subscribe(node, Clock, "/clock", 1000, raw=False)
        truth = subscribe(node, PoseStamped, "imu/ground_truth", 1000, raw=False)
        player = Player(node)
        player.connect()
        began = time.monotonic()
        list(player.play([recording], rate=5.0))
        assert time.monotonic() - began > 0.99
        poses = []
        assert wait_for(lambda: poses.extend(take_all(truth)) or len(poses) == 490, 20)
        times = [tick.clock.sec + tick.clock.nanosec * 1e-9 for tick, _ in take_all(clock)]
    assert times == sorted(times)
    assert (times[0], times[-1]) == pytest.approx((0.0, 4.99))
    last = poses[-1][0]
    assert last.header.frame_id == "map"
    assert [getattr(last.pose.orientation, part) for part in "xyzw"] == list(recording.truth[-1])


def test_a_missing_node_and_one_that_dies_are_named(fork):
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    with temporary_node("test") as node, pytest.raises(ScalarAttitudeError, match="no node reads"):
        Player(node, patience=0.2).connect()
    filter_node = fork(*NODE)
    with temporary_node("test") as node:
        player = Player(node)
        player.connect()
        assert filter_node.press_ctrl_c() == 0
        player.patience = 0.2
        with pytest.raises(ScalarAttitudeError, match="stopped answering on /imu/data"):
            list(player.play([simulate(duration=1)], rate=0.0))


@pytest.mark.parametrize(
    "name", ["phidgets_imu_upside_down.bag", "sparkfun_razor.bag", "xio_sensor_data.csv"]
)
def test_real_files_give_the_offline_attitude(name, fork, shared_data):
    from scalar_attitude import Estimator
    from scalar_attitude.analysis.metrics import errors
    from scalar_attitude.recordings.feeding import feed
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    recording = read_recording(shared_data / "recordings" / name).rows(0, 2500)
    fork(*NODE)
    with temporary_node("test") as node:
        player = Player(node)
        player.connect()
        live = np.vstack([answers for _, answers in player.play(recording.chunks(700), rate=0.0)])
    assert errors(live[:, :4], feed(Estimator(), recording).quaternion)[0].max() < 0.05
    # These files have no truth, and one is shaken hard: only check that gravity is roughly up.
    up = Rotation.from_quat(live[:2200, :4]).apply(recording.acc[:2200]).mean(axis=0)
    assert up[2] / np.linalg.norm(up) > np.cos(np.radians(10))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["absent.mat"], "absent.mat"), (["absent.mat", "--rate=-1"], "--rate")],
)
def test_bad_input_gets_one_line(arguments, cause, fork):
    player = fork(*PLAYER, *arguments)
    assert player.finish() != 0
    (line,) = player.output.splitlines()
    assert cause in line
