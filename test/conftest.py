import gc
import os
import sys
from functools import partial
from pathlib import Path

import pytest

from support.domains import QUICK_DISCOVERY, own_domain
from support.processes import ROS2_COMMAND, ForkedProcess, Process, install_checkout

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """The modules and tests stay to the end, so the garbage collector need not go through them."""
    gc.freeze()
    gc.enable()


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the recordings in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def robot_domain(tmp_path_factory):
    with own_domain(tmp_path_factory.mktemp("ros_log")) as environment:
        yield environment


@pytest.fixture(scope="session")
def ros_context(robot_domain):
    rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (robot_domain | QUICK_DISCOVERY).items():
            patch.setenv(name, value)
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        # DDS reads the environment with the first node, and leaves the network with the last.
        keeper = rclpy.create_node("keeper", context=context, start_parameter_services=False)
    yield context
    keeper.destroy_node()
    context.shutdown()


@pytest.fixture
def new_robot(ros_context, robot_domain, tmp_path):
    from support.robot import Robot

    robots = []

    def make():
        robots.append(Robot(ros_context, robot_domain, tmp_path))
        return robots[-1]

    yield make
    for robot in robots:
        robot.close()


@pytest.fixture
def robot(new_robot):
    return new_robot()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start Python modules as processes, in a ROS domain that only they and the test are in."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    processes = []

    def start_python(*arguments, forked=False):
        log = tmp_path / f"{len(processes)}.log"
        if forked:
            processes.append(ForkedProcess(arguments, log))
        else:
            processes.append(Process([sys.executable, *arguments], log))
        return processes[-1]

    with own_domain(tmp_path / "ros_log") as environment:
        for name, value in (environment | QUICK_DISCOVERY).items():
            monkeypatch.setenv(name, value)
        yield start_python
        for process in processes:
            process.close()


@pytest.fixture
def fork(start):
    """Like `start`, for a test that does not need a new interpreter."""
    return partial(start, forked=True)


@pytest.fixture
def launch(start, tmp_path, monkeypatch):
    """The real `ros2 launch`, on a file of the package by its short name, or on a path."""
    # Not `launch`: the project's own folder of that name imports too.
    pytest.importorskip("ros2launch", reason="ros2 launch comes with a ROS installation")
    install_checkout(tmp_path / "install")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")

    def ros2_launch(file, *flags, **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        where = [file] if isinstance(file, Path) else ["scalar_attitude", f"{file}.launch.py"]
        return start(*ROS2_COMMAND, "launch", "--noninteractive", *flags, *where, *words)

    return ros2_launch
