"""`--aided` on bags, CSV files and trials: what it takes, and what it leaves to the user."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from scalar_attitude import estimate, smooth
from scalar_attitude.recordings.reading import ReadOptions, read_recording

pytest.importorskip("rosbags")
pytest.importorskip("pygeomag")

from scalar_attitude.recordings.bags.aiding import topic_extras
from support import driving
from support.bags import DVL, FIX, GPS_FIX, ODOMETRY, TWIST, VECTOR, Messages, write_bag
from support.driving import STAMPS, drive, printed_quaternions, with_field

MADE, T = driving.readings(), driving.T
IMU_COLUMNS = dict(
    zip(["t", *(s + a for s in "ga" for a in "xyz")], [T, *MADE.gyr.T, *MADE.acc.T], strict=True)
)
BODY, WORLD = driving.sampled(driving.BODY, 2), driving.sampled(driving.WORLD, 10)
YAW = driving.sampled(driving.MOTION.rotation.as_euler("xyz"), 10)[:, 2]
RATE, NONE = driving.RATE[:, 2], np.full(len(T), np.nan)


def write_table(path, columns):
    lines = [
        ",".join(map(repr, row)).replace("nan", "")
        for row in np.column_stack(list(columns.values())).tolist()
    ]
    path.write_text("\n".join([",".join(columns), *lines]))
    return path


def named(names, *columns):
    return dict(zip(names.split(","), columns, strict=True))


@pytest.mark.parametrize("function", [estimate, smooth])
def test_a_table_gives_the_result_of_the_arrays(command, tmp_path, function):
    columns = named("body_vx,body_vy,body_vz,world_vx,world_vy,world_vz", *BODY.T, *WORLD.T)
    table = write_table(
        tmp_path / "a.csv", IMU_COLUMNS | columns | {"body_wz": RATE, "heading": YAW}
    )
    flags = ["--smooth"] * (function is smooth)
    plain, aided = command("run", table, *flags), command("run", table, "--aided", *flags)
    rate = np.column_stack([NONE, NONE, RATE])
    expected = function(T, MADE.gyr, MADE.acc, None, BODY, WORLD, body_rate=rate, heading=YAW)
    assert_allclose(printed_quaternions(aided), expected.quaternion, atol=1e-9)
    assert_allclose(
        printed_quaternions(plain), function(T, MADE.gyr, MADE.acc).quaternion, atol=1e-9
    )
    assert plain.err.count("--aided") == 1 and "--aided would use the body velocity in" in plain.err
    assert all(name in aided.err for name in ("body_vx", "world_vx", "body_wz", "the heading in"))


EAST, NORTH, UP = WORLD.T
SPELLINGS = [
    ("world_velocities", WORLD, named("gps_vel_n,gps_vel_e,gps_vel_d", NORTH, EAST, -UP), None),
    (
        "world_velocities",
        WORLD,
        named("VN (cm/s),VE (cm/s),VU (cm/s)", *100 * WORLD.T[[1, 0, 2]]),
        None,
    ),
    ("world_velocities", WORLD, named("ve,vn,vu", *WORLD[::10].repeat(10, axis=0).T), None),
    ("world_velocities", [EAST, NORTH], named("East velocity,North velocity", EAST, NORTH), None),
    (
        "world_velocities",
        WORLD,
        named("vx,vy,vz", NORTH, EAST, -UP),
        "world_vn=vx,world_ve=9,world_vd=vz",
    ),
    (
        "body_velocities",
        BODY,
        named(",".join(f"/odom/twist/twist/linear/{a}" for a in "xyz"), *BODY.T),
        None,
    ),
    ("body_velocities", [BODY[:, 0]], {"wheel_speed_kmh": 3.6 * BODY[:, 0]}, None),
    ("body_velocities", [BODY[:, 0]], {"Airspeed (m/s)": BODY[:, 0]}, None),
    ("body_velocities", [BODY[:, 0]], {"u": BODY[:, 0]}, "t,gx,gy,gz,ax,ay,az,body_vx"),
    ("body_rates", [NONE, NONE, RATE], {"wheel yaw rate (deg/s)": np.degrees(RATE)}, None),
    (
        "body_rates",
        [NONE, NONE, RATE],
        named("body_rate_x,body_rate_y,body_rate_z", NONE, NONE, RATE),
        None,
    ),
    ("body_rates", [NONE, NONE, RATE], {"odom.twist.twist.angular.z": RATE}, None),
    ("headings", [YAW], named("baselinex,baseliney", 2 * np.cos(YAW), 2 * np.sin(YAW)), None),
    ("headings", [YAW], {"yaw": np.degrees(YAW)}, "heading=yaw"),
    ("headings", [YAW], {"Heading": 90 - np.degrees(YAW)}, "bearing=Heading"),
]


@pytest.mark.parametrize(("field", "expected", "columns", "given"), SPELLINGS)
def test_columns_by_their_names_or_as_given(tmp_path, field, expected, columns, given):
    table = write_table(tmp_path / "a.csv", IMU_COLUMNS | columns)
    recording = read_recording(table, ReadOptions(aided=True, columns=given))
    expected = np.column_stack([*expected, NONE, NONE])[:, :3] if len(expected) <= 3 else expected
    rows = np.flatnonzero(np.isfinite(expected).any(axis=1))
    assert_allclose(
        getattr(recording, field)[:, :5],
        np.column_stack([rows, T[rows], expected[rows]]),
        atol=1e-12,
    )
    assert_array_equal(recording.gyr, MADE.gyr)
    assert len(recording.aids()) == 1 and "chooses another" not in str(recording.notes)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        (named("vx,vy,vz", *BODY.T), "may be the body's or the world's: choose with --columns"),
        ({"heading": np.degrees(YAW)}, "or bearing=NAME"),
        (named("wheel_speed,airspeed", *BODY.T[:2]), "may be in wheel_speed or in airspeed"),
        (named("true_world_vx,true_world_vy,gt_heading,cmd_wheel_speed", *WORLD.T, YAW), "nothing"),
        (named("vd,mag_heading,wheel_speed_left", UP, YAW, EAST), "nothing"),
    ],
)
def test_columns_in_doubt_and_the_truth_are_not_taken(command, tmp_path, columns, said):
    table = write_table(tmp_path / "a.csv", IMU_COLUMNS | columns)
    aided = command("run", table, "--aided")
    assert said in aided.err and aided.out == command("run", table).out


def test_a_file_of_its_own_in_a_folder(tmp_path):
    write_table(tmp_path / "imu.csv", IMU_COLUMNS)
    gnss = named("t,vel_e,vel_n,vel_u", T[::10] - 0.001, *WORLD[::10].T)
    for name in ("gps.csv", "ground_truth.csv"):
        write_table(tmp_path / name, gnss)
    table = read_recording(tmp_path, ReadOptions(aided=True)).world_velocities
    assert_array_equal(table[:, :5], np.column_stack([np.arange(len(T))[::10], *gnss.values()]))


def test_evaluate_takes_a_trials_velocity_but_not_its_true_one(command, tmp_path):
    trial = {"imu_gyr": MADE.gyr, "imu_acc": MADE.acc, "sampling_rate": 1 / (T[1] - T[0])}
    trial |= {
        "opt_quat": np.roll(MADE.truth, 1, axis=1),
        "opt_vel": driving.WORLD,
        "body_vel": BODY,
    }
    scipy.io.savemat(tmp_path / "a.mat", trial)
    plain, aided = (command("evaluate", "a.mat", *flags) for flags in ([], ["--aided"]))
    assert "--aided uses the body velocity in body_vel\n" in aided.err
    assert float(aided.out.split()[-1]) < float(plain.out.split()[-1])


def test_a_bag_gives_the_result_of_its_parameters(command, tmp_path):
    entries = drive(mounting=Rotation.from_euler("xyz", [0.4, -0.3, 2.0]))
    fix = Messages().serialised("/fix", STAMPS[5], Messages().fix(STAMPS[5], *driving.PLACE))
    bag = write_bag(tmp_path / "bag", with_field([*entries, fix]))
    plain, aided = command("run", bag), command("run", bag, "--aided")
    given = "body_velocity_topic=/odom world_velocity_topic=/gnss fix_topic=/fix mounting_from_tf=1"
    expected = command("run", bag, *(f"--set={each}" for each in given.split()))
    assert aided.out == expected.out != plain.out
    assert "uses the odometry on /odom; the GNSS velocity on /gnss; the GNSS fix on" in aided.err
    assert plain.err.count("--aided") == 1 and "/odom" in plain.err and "/tf_static" in plain.err


def test_what_the_user_gives_prevails(command, tmp_path):
    bag = write_bag(tmp_path / "bag", drive(mounting=Rotation.from_euler("x", 0.4)))
    given = "--set", "body_velocity_topic=", "--set", "imu_rpy=0.4,0,0"
    aided = command("run", bag, "--aided", *given)
    assert aided.out == command("run", bag, *given, "--set", "world_velocity_topic=/gnss").out
    assert "as body_velocity_topic is given" in aided.err and "as imu_rpy is given" in aided.err


def test_two_odometries_are_listed_and_neither_is_taken(command, tmp_path):
    entries = drive(world=None)
    twins = [("/lidar/odom", *rest) for topic, *rest in entries if topic == "/odom"]
    bag = write_bag(tmp_path / "bag", sorted(entries + twins, key=lambda entry: entry[1]))
    aided = command("run", bag, "--aided", "--set", "mounting_from_tf=false")
    assert "may be on /lidar/odom, /odom: choose with --set body_velocity_topic=" in aided.err
    assert aided.out == command("run", bag).out


@pytest.mark.parametrize(
    ("types", "taken"),
    [
        (
            {"/odom": ODOMETRY, "/odometry/filtered": ODOMETRY, "/cmd_vel": TWIST},
            {"body_velocity": "/odom"},
        ),
        ({"/odometry/filtered": ODOMETRY, "/odometry/gps": ODOMETRY}, {}),
        ({"/ground_truth/odom": ODOMETRY, "/imu/rpy": VECTOR}, {}),
        ({"/vel": TWIST}, {}),
        ({"/vel": TWIST, "/fix": FIX}, {"world_velocity": "/vel", "fix": "/fix"}),
        (
            {"/sonar": DVL, "/extended_fix": GPS_FIX},
            {"body_velocity": "/sonar", "world_velocity": "/extended_fix"},
        ),
        ({"/robot1/odom": ODOMETRY, "/robot2/odom": ODOMETRY}, {"body_velocity": "/robot1/odom"}),
        (
            {"/mavros/local_position/odom": ODOMETRY, "/mavros/global_position/raw/gps_vel": TWIST},
            {"world_velocity": "/mavros/global_position/raw/gps_vel"},
        ),
    ],
)
def test_topics_by_their_types_and_names(types, taken):
    plain = [extra for extra in topic_extras(types, "/robot1/imu") if not extra.advice]
    found = {name: topic for extra in plain for name, topic in extra.parameters.items()}
    assert found == {f"{name}_topic": topic for name, topic in taken.items()}
