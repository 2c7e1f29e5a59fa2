"""`run` and `evaluate` with the velocities, sources, /tf_static and state file of a robot."""

import json
import sqlite3
import sys
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.state_file import save_state
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.offline_node import OfflineNode
from scalar_attitude.recordings.reading import ReadOptions
from scalar_attitude.recordings.recording import concatenate

pytest.importorskip("rosbags")

from support import bags, driving
from support.bags import LOG, TWIST, TWIST_WITH_COVARIANCE, VECTOR, write_bag
from support.driving import SOURCE, TILTED, VELOCITIES, drive, printed_quaternions


@pytest.fixture
def run(command, tmp_path):
    def run_on(entries, parameters, *flags, form="mcap", compression=None, name="run"):
        bag = tmp_path / f"{len(list(tmp_path.iterdir()))}{'.bag' * (form == 'ros1')}"
        if isinstance(entries, list):
            entries = write_bag(bag, entries, form, compression)
        driving.write_parameters("robot.yaml", parameters)
        return command(name, entries, "--params", "robot.yaml", *flags)

    return run_on


def expected(body=True, world=True, **parameters):
    made = driving.readings()
    body = driving.sampled(driving.BODY, driving.BODY_EVERY) if body else None
    world = driving.sampled(driving.WORLD, driving.WORLD_EVERY) if world else None
    return estimate(driving.T, made.gyr, made.acc, None, body, world, **parameters).quaternion


def assert_same(outcome, quaternions):
    assert_allclose(printed_quaternions(outcome), quaternions, rtol=0, atol=1e-9)


def without_definitions(bag):
    """As Humble records it."""
    with closing(sqlite3.connect(bags.storage_file(bag))) as database:
        database.execute("DROP TABLE message_definitions")
    return bag


@pytest.mark.parametrize(
    ("form", "compression", "types"),
    [
        ("mcap", None, {}),
        ("sqlite3", None, {"body": VECTOR, "world": TWIST_WITH_COVARIANCE}),
        ("sqlite3", "message", {"body": TWIST, "world": bags.ODOMETRY}),
        ("ros1", None, {}),
    ],
)
def test_a_bags_velocities_give_the_result_of_the_arrays(
    run, monkeypatch, form, compression, types
):
    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 211)
    entries = drive(ros1=form == "ros1", **types)
    # A TwistStamped has no variance with which to mark its rate of zero as unmeasured.
    rate = driving.sampled(0.0 * driving.BODY, driving.BODY_EVERY)
    rates = {"body_rate": rate} if types.get("body") == TWIST else {}
    assert_same(run(entries, VELOCITIES, form=form, compression=compression), expected(**rates))
    assert errors(expected(), expected(False, False))[0].max() > 30


def test_one_odometry_serves_as_both_velocities_and_as_the_truth(run):
    make, truth = bags.Messages(), driving.readings().truth
    entries = [entry for entry in drive(body=None, world=None) if entry[0] != "/truth"]
    for stamp, twist, q in zip(driving.STAMPS, driving.BODY, truth, strict=True):
        message = make.velocity(bags.ODOMETRY, stamp, twist, "map", child="imu", q=q)
        entries.append(make.serialised("/truth", stamp - 1, message))
    outcome = run(entries, dict.fromkeys(VELOCITIES, "truth"))  # not in the order of time
    made, world = driving.readings(), driving.MOTION.rotation.apply(driving.BODY)
    result = estimate(driving.T, made.gyr, made.acc, None, driving.BODY, world)
    assert_same(outcome, result.quaternion)
    assert "RMSE" in outcome.err


def test_of_a_flood_before_one_sample_only_the_latest_are_held(tmp_path):
    entries = drive(world=None)
    bag = write_bag(tmp_path / "bag", [entries[0]] * 3000 + entries)
    whole = concatenate(OfflineNode(VELOCITIES).read(bag, ReadOptions()))
    assert np.bincount(whole.body_velocities[:, 0].astype(int))[:3].tolist() == [1024, 0, 1]


def test_the_readings_are_arrays_that_survive_cutting_and_joining(tmp_path):
    bag = write_bag(tmp_path / "bag", drive(variance=(0.01, 0.02, 1e6)))
    whole = concatenate(OfflineNode(VELOCITIES).read(bag, ReadOptions()))
    rows = np.arange(0, len(whole), driving.BODY_EVERY)
    rest = np.tile([np.nan, 0.01, 0.02, np.nan], (len(rows), 1))
    table = np.column_stack([rows, driving.T[rows], driving.BODY[rows, :2], rest])
    np.testing.assert_array_equal(concatenate(whole.chunks(77)).body_velocities, table)
    estimator = Estimator()
    parts = [feed(estimator, part).quaternion for part in whole.chunks(77)]
    np.testing.assert_array_equal(np.vstack(parts), feed(Estimator(), whole).quaternion)


def test_evaluate_scores_with_them_in_the_robots_namespace(run):
    outcome = run(drive(prefix="/rover"), VELOCITIES, "--json", name="evaluate")
    total = errors(expected(), driving.readings().truth)[0]
    assert json.loads(outcome.out)["mean"]["total"] == pytest.approx(np.sqrt(np.mean(total**2)))
    assert "can never" not in outcome.err


@pytest.mark.parametrize("form", ["mcap", "ros1"])
def test_tf_static_gives_the_mounting(run, form):
    entries = drive(mounting=TILTED, ros1=form == "ros1")
    outcome = run(entries, {**VELOCITIES, "mounting_from_tf": True}, form=form)
    by_hand = run(entries, {**VELOCITIES, "imu_rpy": TILTED.as_euler("xyz").tolist()}, form=form)
    assert errors(printed_quaternions(outcome), printed_quaternions(by_hand))[0].max() < 1e-3
    assert errors(printed_quaternions(outcome), driving.readings().truth)[2][-500:].max() < 1
    assert "the mounting of imu in base_link" in outcome.err
    assert "warning" not in outcome.err


def test_tf_static_turns_the_odometry_into_an_unmounted_imus_frame(tmp_path):
    bag = write_bag(tmp_path / "bag", drive(mounting=TILTED))
    (chunk,) = OfflineNode(VELOCITIES).read(bag, ReadOptions())
    in_imu = TILTED.inv().apply(driving.BODY[:: driving.BODY_EVERY])
    assert_allclose(chunk.body_velocities[:, 2:5], in_imu, atol=1e-12)


@pytest.mark.parametrize(("mounting", "frame"), [(TILTED, "base_link"), (driving.UNTURNED, "imu")])
def test_the_written_bag_is_in_the_body_frame_only_if_tf_has_it(run, mounting, frame):
    from scalar_attitude.recordings.reading import read_recording

    outcome = run(drive(mounting=mounting), {"mounting_from_tf": True}, "--bag", "out")
    assert read_recording("out").frame_id == frame
    assert ("no transform from base_link to 'imu'" in outcome.err) == (frame == "imu")


def test_a_static_transform_that_changes_is_named(run):
    make, entries = bags.Messages(), drive(mounting=TILTED)
    moved = make.joints([("base_link", "imu", Rotation.identity())])
    later = make.serialised("/tf_static", driving.STAMPS[-1], moved)
    outcome = run([*entries, later], {"mounting_from_tf": True})
    assert "/tf_static changes imu" in outcome.err
    assert outcome.out == run(entries, {"mounting_from_tf": True}).out


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"body_velocity_topic": "wheel"}, "/wheel is not in the bag (the bag has /gnss, /odom)"),
        ({"world_velocity_topic": "truth"}, "truth is a geometry_msgs/msg/PoseStamped, not a nav"),
        ({**SOURCE, "sources.wheel.world_type": VECTOR}, f"world_topic gnss is a {TWIST}"),
        ({**SOURCE, "sources.wheel.field": "speed"}, "its fields are child_frame_id, header,"),
        ({"sources.sun.topic": "sun"}, "sources.sun.type must be set"),
        ({"model": "paper", "body_velocity_topic": "odom"}, "only model extended"),
    ],
)
def test_what_cannot_be_used_is_one_warning(run, parameters, cause):
    outcome = run(drive(), parameters)
    assert_same(outcome, expected(False, False, model=parameters.get("model")))
    (line,) = [line for line in outcome.err.splitlines() if cause in line]
    assert line.startswith("warning:")


def test_a_robots_parameter_file_serves_an_input_that_is_no_bag(run, tmp_path):
    rows = "".join(f"{k / 100},0,0,0,0,0,9.8\n" for k in range(50))
    (tmp_path / "imu.csv").write_text(f"t,gx,gy,gz,ax,ay,az\n{rows}")
    more = {"mounting_from_tf": True, "state_file": "none.json"}
    outcome = run("imu.csv", {**VELOCITIES, **SOURCE, **more})
    assert outcome.out == run("imu.csv", {}).out
    assert outcome.err.count("only from a bag") == 4
    assert "none.json does not exist" in outcome.err
    assert not (tmp_path / "none.json").exists()


def test_without_rosbags_it_says_how_to_get_it(run, tmp_path, monkeypatch):
    bag = write_bag(tmp_path / "bag", drive())
    monkeypatch.delitem(sys.modules, "scalar_attitude.recordings.bags.any_type", raising=False)
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
    outcome = run(bag, VELOCITIES)
    assert_same(outcome, expected(False, False))
    assert "body_velocity_topic /odom cannot be read" in outcome.err
    assert "rosbags" in outcome.err


def test_damaged_messages_are_skipped_and_said_once(run):
    entries = drive()
    bad = [k for k, entry in enumerate(entries) if entry[0] == "/odom"][::7]
    cut = [(*e[:3], e[3][:50]) if k in bad else e for k, e in enumerate(entries)]
    outcome = run(cut, VELOCITIES)
    assert outcome.out == run([e for k, e in enumerate(entries) if k not in bad], VELOCITIES).out
    assert outcome.err.count("damaged messages on odom") == 1


@pytest.mark.parametrize("form", ["mcap", "sqlite3", "ros1"])
def test_a_source_of_a_type_that_only_the_bag_defines(run, form):
    own_type = {**SOURCE, "sources.wheel.type": LOG, "sources.wheel.field": "water"}
    outcome = run(drive(body=LOG, ros1=form == "ros1"), own_type, form=form)
    assert outcome.out == run(drive(), SOURCE).out
    assert errors(printed_quaternions(outcome), driving.readings().truth)[1][-1] < 5


def test_a_bag_without_definitions_takes_the_standard_or_the_installed(run, tmp_path, monkeypatch):
    standard = without_definitions(write_bag(tmp_path / "standard", drive(), "sqlite3"))
    own = without_definitions(write_bag(tmp_path / "own", drive(body=LOG), "sqlite3"))
    own_type = {**SOURCE, "sources.wheel.type": LOG, "sources.wheel.field": "water"}
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    assert_same(run(standard, VELOCITIES), expected())
    assert f"does not define {LOG}" in run(own, own_type).err
    for name, text in {
        LOG: bags.LOG_DEFINITION,
        "std_msgs/msg/Header": "builtin_interfaces/Time stamp\nstring frame_id",
        "geometry_msgs/msg/Vector3": "float64 x\nfloat64 y\nfloat64 z",
    }.items():
        (path := tmp_path / "install/share" / f"{name}.msg").parent.mkdir(parents=True)
        path.write_text(text)
    assert run(own, own_type).out == run(standard, SOURCE).out


def test_it_starts_from_the_state_file_and_never_writes_it(run, tmp_path):
    learnt = {"initial_bias": [0.01, -0.02, 0.005]}
    save_state(file := tmp_path / "state", resolve({}), learnt)
    saved, given = (file.read_bytes(), file.stat().st_mtime_ns), {"state_file": "state"}
    assert_same(run(drive(), given), expected(False, False, **learnt))
    score = run(drive(), given, "--json", name="evaluate")
    assert (
        json.loads(score.out)["mean"]
        == json.loads(run(drive(), learnt, "--json", name="evaluate").out)["mean"]
    )
    assert "starting from initial_bias" in score.err
    assert "estimated with another gyro_scale" in run(drive(), {**given, "gyro_scale": 2.0}).err
    assert run(drive(), given, "-o", "state", "--force").status == 1
    assert (file.read_bytes(), file.stat().st_mtime_ns) == saved
    file.write_text("{")
    outcome = run(drive(), given)
    assert_same(outcome, expected(False, False))
    assert "warning: state is damaged" in outcome.err


def test_memory_does_not_grow_with_the_bag(tmp_path, monkeypatch):
    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 500)
    monkeypatch.setattr("scalar_attitude.recordings.spool._IN_MEMORY_BYTES", 1)
    entries, peaks = drive(), []
    for laps in (1, 2, 14):  # the first only pays for the imports
        looped = [(n, t + lap * 31 * 10**9, *r) for lap in range(laps) for n, t, *r in entries]
        bag = write_bag(tmp_path / f"{len(peaks)}", looped, "sqlite3")
        node = OfflineNode({**VELOCITIES, **SOURCE})
        tracemalloc.start()
        count = sum(len(chunk.body_velocities) for chunk in node.read(bag, ReadOptions()))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == laps * len(driving.T[:: driving.BODY_EVERY])
    assert peaks[2] - peaks[1] < 2e6  # the messages that it adds take 7 MB
