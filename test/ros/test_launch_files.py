"""The launch files under the real `ros2 launch`, from a prefix that runs the checkout."""

import time

import pytest

from scalar_attitude.cli.main import main
from scalar_attitude.core.parameters.table import SCALAR_SETS, resolve
from scalar_attitude.core.state_file import save_state
from support.flight_logs import flight, usual_px4, write_ulog
from support.replaying import PLAYER, all_answered, offline_rmse, printed_rmse, write_trial


@pytest.mark.parametrize("scalars", SCALAR_SETS)
def test_replay_ends_by_itself_with_the_offline_error(scalars, launch, tmp_path):
    recording = write_trial(tmp_path / "my trial: 1.mat")
    replay = launch("replay", recording="my trial: 1.mat", rate=0, scalars=scalars, namespace="a/b")
    assert replay.finish() == 0
    assert all_answered(recording) in replay.output
    assert "unknown parameter" not in replay.output
    assert "[ERROR]" not in replay.output
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    expected = offline_rmse(recording, acc_axes=acc_axes, mag_axes=mag_axes)
    assert printed_rmse(replay.output) == pytest.approx([expected], abs=0.011)


def test_replay_gives_runs_error_with_velocities_tf_and_a_saved_state(launch, tmp_path, capsys):
    pytest.importorskip("rosbags")
    from support.bags import write_bag
    from support.driving import SOURCE, TILTED, VELOCITIES, drive, write_parameters

    write_bag(tmp_path / "drive", drive(mounting=TILTED))
    state, mounted = tmp_path / "state.json", {"imu_rpy": TILTED.as_euler("xyz").round(12)}
    save_state(state, resolve(mounted), {"initial_bias": [0.0, 0.0, 0.05]})
    saved, given = state.read_text(), {**VELOCITIES, "mounting_from_tf": True}
    file = write_parameters(tmp_path / "robot.yaml", {**SOURCE, "state_file": str(state)})
    settings = [f"--set={name}={value}" for name, value in given.items()]
    assert main(["run", f"{tmp_path}/drive", f"--params={file}", *settings]) == 0
    replay = launch("replay", recording="drive", rate=0, params_file=file, namespace="a", **given)
    assert replay.finish() == 0
    assert printed_rmse(replay.output) == printed_rmse(capsys.readouterr().err) != []
    assert "starting from initial_bias" in replay.output
    assert "unknown parameter" not in replay.output
    assert state.read_text() == saved


def test_replay_takes_a_flight_log(launch, tmp_path):
    pytest.importorskip("pyulog")
    flown = flight()
    write_ulog(tmp_path / "log.ulg", usual_px4(flown))
    replay = launch("replay", recording="log.ulg", rate=0)
    assert replay.finish() == 0
    assert all_answered(flown.made) in replay.output


def test_replay_loops_until_ctrl_c_and_leaves_the_robots_state_alone(launch, tmp_path):
    write_trial(tmp_path / "trial.mat")
    (tmp_path / "robot.yaml").write_text("/**:\n  ros__parameters:\n    state_file: state.yaml\n")
    replay = launch("replay", recording="trial.mat", rate=50, loop="true", params_file="robot.yaml")
    replay.says("RMSE", times=2)
    assert replay.press_ctrl_c() == 0
    assert "[ERROR]" not in replay.output
    assert not (tmp_path / "state.yaml").exists()


def test_attitude_takes_topics_a_namespace_and_a_parameter_file(launch, start, tmp_path):
    recording = write_trial(tmp_path / "trial.mat")
    (tmp_path / "mine.yaml").write_text("/**:\n  ros__parameters:\n    model: paper\n")
    topics = {"imu_topic": "/raw", "mag_topic": "compass", "output_topic": "attitude"}
    robot = launch("attitude", namespace="rover", params_file="mine.yaml", **topics)
    rules = ("imu/data_raw:=/raw", "imu/mag:=/rover/compass", "imu/data:=/rover/attitude")
    remappings = [word for rule in rules for word in ("-r", rule)]
    player = start(*PLAYER, "trial.mat", "--rate=0", "--ros-args", *remappings)
    assert player.finish() == 0
    expected = offline_rmse(recording, model="paper")
    assert printed_rmse(player.output) == pytest.approx([expected], abs=0.011)
    assert robot.press_ctrl_c() == 0
    assert "finished cleanly" in robot.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"recording": "absent.mat"}, "absent.mat does not exist"),
        ({"recording": "bad.yaml"}, "scalar_attitude_player: error:"),
        ({"scalars": 5}, "scalars must be 6, 4, 3 or 2"),
        ({"rate": "fast"}, "--rate"),
        ({"loop": "perhaps"}, "loop must be true or false"),
        ({"params_file": "absent.yaml"}, "absent.yaml does not exist"),
        ({"params_file": "bad.yaml"}, "acc_axes"),
    ],
)
def test_replay_fails_and_names_a_bad_argument(arguments, cause, launch, tmp_path):
    write_trial(tmp_path / "trial.mat")
    (tmp_path / "bad.yaml").write_text("/**:\n  ros__parameters:\n    acc_axes: w\n")
    replay = launch("replay", **{"recording": "trial.mat", **arguments})
    assert replay.finish() == 1
    assert cause in replay.output


def test_common_parameters_are_arguments_and_outrank_the_file(launch, robot, tmp_path, monkeypatch):
    shown = launch("attitude", "--show-args")
    assert shown.finish() == 0
    for name in ("publish_tf", "use_mag", "accel_topic", "mounting_from_tf", "params_file"):
        assert f"'{name}':" in shown.output

    text = "/**:\n  ros__parameters:\n    use_mag: true\n    world_frame: ned\n"
    (tmp_path / "mine.yaml").write_text(text)
    monkeypatch.setenv("ROS_DOMAIN_ID", robot.environment["ROS_DOMAIN_ID"])
    given = {
        "publish_tf": True,
        "use_mag": False,
        "imu_rpy": [0.0, 0.0, 1.5],
        "body_frame": "a: #b",
        "body_velocity_topic": "wheel/odom",
        "world_velocity_topic": "/gnss",
        "remove_gyro_bias": True,
        "measure_rate_covariance": True,
        "yaw_offset": 1.0,
    }
    running = launch(
        "attitude", namespace=robot.namespace, params_file="mine.yaml", motion="car", **given
    )
    running.says("magnetometer axes none")
    robot.process, robot._log = running.popen, tmp_path / "1.log"
    assert {name: robot.get(name) for name in given} == given
    assert robot.get("world_frame") == "ned"
    assert "motion is no launch argument" in running.output
    assert running.press_ctrl_c() == 0


@pytest.mark.parametrize("bad", [{"params_file": "bad.yaml"}, {"acc_axes": "w"}])
def test_attitude_fails_after_a_bad_parameter(launch, tmp_path, bad):
    (tmp_path / "bad.yaml").write_text("/**:\n  ros__parameters:\n    acc_axes: w\n")
    attitude = launch("attitude", **bad)
    assert attitude.finish() == 1
    assert "parameter acc_axes must be" in attitude.output


ROBOT = """<launch>
  <arg name="model" default="robot.urdf"/>
  <include file="$(find-pkg-share scalar_attitude)/launch/attitude.launch.py"/>
  <arg name="params_file" default="navigation.yaml"/>
  <arg name="namespace" default="mine"/>
  <executable cmd="echo then $(var params_file) $(var namespace)" output="screen"/>
  <executable cmd="sleep 80" name="motors"/>
</launch>"""


def test_an_including_file_keeps_its_own_defaults(launch, tmp_path):
    (file := tmp_path / "robot.launch.xml").write_text(ROBOT)
    robot = launch(file)
    robot.says("then navigation.yaml mine")
    robot.says("extended model")
    assert robot.press_ctrl_c() == 0


def test_no_setting_of_an_xml_include_is_dropped_silently(launch, tmp_path):
    settings = {"use_mag": "false", "model": "paper", "remove_gyro_bais": "true"}
    given = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in settings.items())
    (file := tmp_path / "robot.launch.xml").write_text(
        ROBOT.replace('attitude.launch.py"/>', f'attitude.launch.py">{given}</include>')
    )
    robot = launch(file)
    robot.says("magnetometer axes none")
    assert "model is no launch argument here, so it is ignored: set it in params" in robot.output
    assert "did you mean remove_gyro_bias?" in robot.output
    assert robot.press_ctrl_c() == 0


def test_advice_names_a_launch_argument(launch):
    attitude = launch("attitude", imu_topic="imu/data")
    assert attitude.finish() == 1
    assert "with output_topic:=imu/filtered" in attitude.output


def test_a_failure_of_the_node_does_not_stop_the_rest_of_the_robot(launch, tmp_path):
    (file := tmp_path / "robot.launch.xml").write_text(ROBOT)
    robot = launch(file, acc_axes="w")
    robot.says("process has died")
    time.sleep(1.0)
    assert robot.popen.poll() is None
    assert "SIGINT" not in robot.output
    assert robot.press_ctrl_c() == 1
