from pathlib import Path

import pytest


@pytest.fixture(scope="package")
def ros_context(tmp_path_factory):
    from ros_support import DOMAIN, ENVIRONMENT, rclpy

    with pytest.MonkeyPatch.context() as patch:
        for name, value in ENVIRONMENT.items():
            patch.setenv(name, value)
        for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
            patch.setenv(name, str(Path(__file__).with_name("quick_discovery.xml")))
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=DOMAIN)
        # DDS reads the environment with the first node, and leaves the network with the last.
        keeper = rclpy.create_node("keeper", context=context, start_parameter_services=False)
    yield context
    keeper.destroy_node()
    context.shutdown()


@pytest.fixture
def new_robot(ros_context, tmp_path):
    from ros_support import Robot

    robots = []

    def make():
        robots.append(Robot(ros_context, tmp_path))
        return robots[-1]

    yield make
    for robot in robots:
        robot.close()


@pytest.fixture
def robot(new_robot):
    return new_robot()
