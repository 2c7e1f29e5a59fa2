"""`run` and `convert` with the wheels' rate, a heading, a fix and the further types of velocity."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import errors

pytest.importorskip("rosbags")
pytest.importorskip("pygeomag")

from rosbags.highlevel import AnyReader

from support import driving
from support.bags import DVL, GPS_FIX, IMU, LOG, QUATERNION, Messages, write_bag
from support.driving import ROVER, STAMPS, drive, printed_quaternions, rover, with_field

TRUTH = driving.readings().truth


@pytest.fixture
def run(command, tmp_path):
    def run_on(entries, parameters, *flags, form="mcap"):
        if isinstance(entries, list):
            name = f"{len(list(tmp_path.iterdir()))}{'.bag' * (form == 'ros1')}"
            entries = write_bag(tmp_path / name, entries, form)
        driving.write_parameters("robot.yaml", parameters)
        return command("run", entries, "--params", "robot.yaml", *flags)

    return run_on


def error_of(outcome):
    return errors(printed_quaternions(outcome), TRUTH)[0]


@pytest.mark.parametrize(("form", "heading"), [("mcap", IMU), ("ros1", QUATERNION)])
def test_a_bag_gives_the_result_of_the_arrays(run, monkeypatch, form, heading):
    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 211)
    outcome = run(rover(heading, form == "ros1"), ROVER, form=form)
    rows, made = np.arange(len(STAMPS)), driving.readings()
    body, rate = (
        np.where(rows[:, None] > 0, each, np.nan) for each in (driving.BODY, driving.RATE)
    )
    east, north, _ = driving.MOTION.rotation.apply([0, 1, 0]).T
    yaw = np.where((rows % 10 == 0) & (rows > 0) & (rows < 1000), np.arctan2(north, east), np.nan)
    aids = {"body_velocity": driving.sampled(body, 2), "body_rate": rate, "heading": yaw}
    expected = estimate(driving.T, made.gyr, made.acc, heading_axis=[0, 1, 0], **aids)
    assert_allclose(printed_quaternions(outcome), expected.quaternion, rtol=0, atol=1e-9)
    assert error_of(outcome)[100:].max() < 1.0
    assert "gps, turned into imu" in outcome.err


def test_smoothing_takes_them_too(run):
    assert error_of(run(rover(), ROVER, "--smooth")).max() < 1.0


@pytest.mark.parametrize("model", ["extended", "paper"])
def test_a_fix_gives_true_north_from_when_it_comes_or_in_hindsight_from_the_start(run, model):
    entries, parameters = with_field(rover()), {"fix_topic": "fix", "model": model}
    outcome = run(entries, parameters)
    assert error_of(outcome)[200] > 15.0
    assert error_of(outcome)[380] < 3.0
    assert "where the declination is 2" in outcome.err
    assert error_of(run(entries, parameters, "--smooth"))[200] < 0.5 * error_of(outcome)[200]


def further_types(ros1=False):
    """A GPSFix that serves as the fix too, a DVL that TF lacks, and a type of the robot's own."""
    make, entries = Messages(ros1), drive(body=None, world=None, ros1=ros1)
    for k in range(10, len(STAMPS), 10):
        (east, north, up), stamp = driving.WORLD[k], STAMPS[k]
        course = {"track": np.degrees(np.arctan2(east, north)), "speed": np.hypot(east, north)}
        place = dict(zip(("latitude", "longitude"), driving.PLACE, strict=True))
        velocity = make.vector(driving.BODY[k] * [1, -1, -1])
        messages = {
            "/gps": make.filled(GPS_FIX, stamp, "gps", climb=up, **course, **place),
            "/dvl": make.filled(DVL, stamp, "dvl", velocity=velocity, beam_velocities_valid=True),
            "/log": make.velocity(LOG, stamp, driving.BODY[k], "imu"),
        }
        entries += [make.serialised(topic, stamp - 1, each) for topic, each in messages.items()]
    return sorted(entries, key=lambda entry: entry[1])


BY_TYPE = {"body_velocity_topic": "dvl", "world_velocity_topic": "gps", "fix_topic": "gps"}
BY_FIELD = {**BY_TYPE, "body_velocity_topic": "log", "body_velocity_field": "water"}


def test_the_further_types_and_a_named_field_give_the_same(run):
    by_type, by_field = run(further_types(), BY_TYPE), run(further_types(), BY_FIELD)
    assert_allclose(printed_quaternions(by_type), printed_quaternions(by_field), atol=1e-9)
    assert error_of(by_type)[-300:].max() < 1.5


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"heading_topic": "fix"}, "for any other type, set heading_field"),
        ({"fix_topic": "odom"}, "not a sensor_msgs/msg/NavSatFix or gps_msgs/msg/GPSFix"),
        ({"heading_topic": "fix", "heading_field": "yaw"}, "the fields of NavSatFix are altitude"),
        ({"heading_topic": "navheading", "model": "paper"}, "only model extended takes a heading"),
    ],
)
def test_a_wrong_topic_gets_one_line_and_the_estimate_goes_on_without_it(run, parameters, cause):
    outcome = run(rover(), parameters)
    assert outcome.err.count(cause) == 1
    plain = run(rover(), {"model": parameters.get("model", "extended")})
    assert_allclose(printed_quaternions(outcome), printed_quaternions(plain), atol=1e-9)


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
@pytest.mark.parametrize("form", ["mcap", "ros1"])
@pytest.mark.parametrize(
    ("make", "parameters", "flags"),
    [
        (lambda ros1: rover(QUATERNION, ros1), ROVER, ()),
        (lambda ros1: rover(IMU, ros1), ROVER, ("--set", "heading_topic=navheading")),
        (further_types, BY_TYPE, ()),
        (further_types, BY_FIELD, ("--params", "robot.yaml")),
    ],
    ids=["usual types", "an Imu by name", "further types", "any type by name"],
)
def test_convert_carries_them(command, run, tmp_path, make, parameters, flags, form, storage):
    bag = write_bag(tmp_path / f"in{'.bag' * (form == 'ros1')}", make(form == "ros1"), form)
    before = run(bag, parameters)
    converted = command("convert", bag, "out", "--storage", storage, *flags)
    assert (converted.status, "warning" in converted.err) == (0, False)
    assert run(tmp_path / "out", parameters).out == before.out


def test_a_converted_bag_is_standard_and_plays_tf_static_latched(command, tmp_path):
    outcome = command(
        "convert",
        write_bag(tmp_path / "in.bag", rover(ros1=True), "ros1"),
        "out",
        "--set",
        "world_velocity_topic=gnss",
    )
    assert "world_velocity_topic /gnss is not in the bag" in outcome.err
    with AnyReader([tmp_path / "out"]) as reader:
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert last["/fix"].latitude == driving.PLACE[0]
    assert last["/tf_static"].transforms[0].child_frame_id == "gps"
    metadata = yaml.safe_load((tmp_path / "out/metadata.yaml").read_text())
    topics = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    (tf,) = (t["topic_metadata"] for t in topics if t["topic_metadata"]["name"] == "/tf_static")
    assert yaml.safe_load(tf["offered_qos_profiles"])[0]["durability"] == 1
