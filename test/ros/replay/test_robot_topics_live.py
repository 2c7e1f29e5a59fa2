"""A bag with velocities, sources and /tf_static gives `run`'s answer through the real node."""

from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.cli.main import main
from scalar_attitude.recordings.reading import ReadOptions, stream_recording
from support.replaying import NODE, PLAYER, printed_rmse, write_trial

pytest.importorskip("rosbags")

from support.bags import ODOMETRY, POSE, TWIST_WITH_COVARIANCE, VECTOR, Messages, write_bag
from support.driving import (
    MOTION,
    ROVER,
    SOURCE,
    STAMPS,
    TILTED,
    VELOCITIES,
    drive,
    rover,
    with_field,
    write_parameters,
)

needs_tf = pytest.mark.skipif(not find_spec("tf2_msgs"), reason="tf2_msgs is not installed")
STATED = {"variance": (1e-3, 1e-3, 1e6)}


@pytest.mark.parametrize(
    ("form", "driven", "parameters"),
    [
        ("mcap", {"world": TWIST_WITH_COVARIANCE, **STATED}, VELOCITIES),
        ("sqlite3", {"body": VECTOR, "world": ODOMETRY}, VELOCITIES),
        ("sqlite3", {}, SOURCE),
        ("ros1", {}, {**SOURCE, **VELOCITIES}),
        pytest.param("mcap", {"mounting": TILTED, **STATED}, VELOCITIES, marks=needs_tf),
        pytest.param(
            "ros1", {"mounting": TILTED}, {**VELOCITIES, "mounting_from_tf": True}, marks=needs_tf
        ),
    ],
)
def test_each_answer_is_the_offline_one(fork, tmp_path, form, driven, parameters):
    assert_replay_equals_run(fork, tmp_path, drive(ros1=form == "ros1", **driven), form, parameters)


@pytest.mark.parametrize("has_tf", [False, pytest.param(True, marks=needs_tf)])
def test_the_wheels_rate_a_heading_and_a_fix(fork, tmp_path, has_tf):
    pytest.importorskip("pygeomag")
    assert_replay_equals_run(fork, tmp_path, with_field(rover(POSE, has_tf=has_tf)), "mcap", ROVER)


@needs_tf
@pytest.mark.parametrize("lead", [5, -100], ids=["early", "late"])
def test_a_magnetometer_in_a_frame_of_its_own(fork, tmp_path, lead):
    make, compass = Messages(), Rotation.from_euler("z", -2.0)
    joint = make.serialised("/tf_static", STAMPS[0], make.joints([("base_link", "mag", compass)]))
    field = (MOTION.rotation * compass).inv().apply([0, 2e-5, -4e-5])
    field += np.random.default_rng(0).normal(0, 3e-7, field.shape)
    fields = [
        make.mag(STAMPS[0] + k * (STAMPS[1] - STAMPS[0]) - 1, field[max(k, 0)], frame="mag")
        for k in range(-lead, len(STAMPS))
    ]
    entries = sorted([joint, *fields, *drive(mounting=TILTED)], key=lambda entry: entry[1])
    assert_replay_equals_run(fork, tmp_path, entries, "mcap", {"mounting_from_tf": True})


def assert_replay_equals_run(fork, tmp_path, entries, form, parameters):
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    bag = tmp_path / ("drive.bag" if form == "ros1" else "drive")
    write_bag(bag, entries, form)
    file, table = write_parameters(tmp_path / "robot.yaml", parameters), tmp_path / "out.csv"
    assert main(["run", str(bag), "--params", str(file), "-o", str(table)]) == 0
    fork(*NODE, "--ros-args", "--params-file", file)
    with temporary_node("test") as node:
        player = Player(node)
        player.connect()
        chunks = stream_recording(bag, player.add_other_inputs(ReadOptions()))
        live = np.vstack([answers[:, :4] for _, answers in player.play(chunks, rate=0.0)])
    offline = np.loadtxt(table, delimiter=",", skiprows=1)[:, 1:5]
    np.testing.assert_allclose(live, offline, rtol=0, atol=1e-13)
    assert not player.notes


def test_the_player_asks_the_node_what_to_play_and_names_what_it_cannot(fork, tmp_path, capsys):
    write_bag(tmp_path / "drive", drive(body=None))
    write_trial(tmp_path / "trial.mat", duration=6.0)
    file = write_parameters(tmp_path / "robot.yaml", VELOCITIES)
    assert main(["run", f"{tmp_path}/drive", "--params", str(file), "-o", f"{tmp_path}/o.csv"]) == 0
    namespace = ("--ros-args", "-r", "__ns:=/rover")
    fork(*NODE, *namespace, "--params-file", file)
    player = fork(*PLAYER, "drive", "--rate", "0", *namespace)
    assert player.finish() == 0
    assert printed_rmse(player.output) == printed_rmse(capsys.readouterr().out) != []
    assert player.output.count("body_velocity_topic /odom is not in the bag") == 1
    player = fork(*PLAYER, "trial.mat", "--rate", "0", *namespace)
    assert player.finish() == 0
    assert player.output.count("only from a bag") == 2
