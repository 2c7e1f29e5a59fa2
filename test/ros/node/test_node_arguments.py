"""Which parameters on a command line are the node's."""

import pytest

from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.node.command_line import Arguments


@pytest.fixture
def given(tmp_path):
    def read(sections, before=(), after=(), namespace="/", name="scalar_attitude"):
        path = tmp_path / "parameters.yaml"
        path.write_text(
            "".join(f"{key}:\n  ros__parameters:\n    {line}\n" for key, line in sections.items())
        )
        argv = ["--ros-args", *before, "--params-file", str(path), *after]
        return Arguments(argv).for_node(namespace, name)

    return read


@pytest.mark.parametrize("key", ["/**", "/**/filter", "/robot/filter", "robot/*", "/*/filter"])
def test_keys_match_as_in_ros(given, key):
    result = given(
        {key: "yaw_offset: 1", "/other/filter": "q: 2"}, namespace="/robot", name="filter"
    )
    assert (result.values, result.remarks, result.complaints) == ({"yaw_offset": 1}, [], [])


@pytest.mark.parametrize("namespace", ["/", "/robot"])
@pytest.mark.parametrize(
    "key",
    [
        "imu_filter",
        "/imu_filter_madgwick",
        "/**/imu_filter_madgwick_node",
        "complementary_filter_gain_node",
        "ComplementaryFilterROS",
    ],
)
def test_the_section_of_a_replaced_filter_is_taken(given, key, namespace):
    sections = {key: "use_mag: false", "ekf_node": "frequency: 30", "/**": "use_sim_time: true"}
    result = given(sections, namespace=namespace)
    assert result.values == {"use_mag": False, "use_sim_time": True}
    assert key in result.remarks[0]


def test_a_section_of_its_own_is_preferred(given):
    assert given({"imu_filter": "q: 1", "scalar_attitude": "v: 2"}).values == {"v": 2}


def test_another_robots_filter_is_not_taken(given):
    sections = {"/left/imu_filter": "q: 1", "/right/imu_filter": "q: 2"}
    assert given(sections, namespace="/right").values == {"q": 2}
    result = given(sections, namespace="/third")
    assert result.values == {}
    assert "none for /third/scalar_attitude" in result.complaints[0]


def test_two_replaced_filters_are_ambiguous(given):
    sections = {"imu_filter": "q: 1", "complementary_filter": "q: 2"}
    for shared, values in (({}, {}), ({"/**": "v: 3"}, {"v": 3})):
        result = given(sections | shared)
        assert result.values == values
        (complaint,) = result.complaints
        assert "imu_filter, complementary_filter" in complaint
        assert "__node" in complaint
    assert given(sections, name="imu_filter").values == {"q": 1}


def test_two_keys_for_one_filter_are_not_ambiguous(given):
    assert given({"imu_filter": "q: 1", "/**/imu_filter": "v: 2"}).values == {"q": 1, "v": 2}


@pytest.mark.parametrize("order", [list, reversed])
def test_a_replaced_filter_only_fills_in(given, order):
    sections = [("/**", "q: 1"), ("imu_filter_madgwick", "{q: 2, v: 2, p0: 2}")]
    result = given(dict(order(sections)), before=["-p", "v:=3"])
    assert (result.values, result.complaints) == ({"q": 1, "v": 3, "p0": 2}, [])


def test_the_last_key_wins_and_a_surprise_is_pointed_out(given):
    result = given({"/**": "q: 1", "scalar_attitude": "q: 2"})
    assert (result.values, result.complaints) == ({"q": 2}, [])
    result = given({"scalar_attitude": "q: 2", "/**": "q: 1"})
    assert result.values == {"q": 1}
    assert "line 6, not from" in result.complaints[0]


def test_an_assignment_outranks_every_earlier_section(given):
    result = given({"/**": "v: 1", "scalar_attitude": "q: 2"}, after=["-p", "q:=3"])
    assert (result.values, result.complaints) == ({"v": 1, "q": 3}, [])


def test_a_later_argument_may_change_the_type(given):
    """ROS would keep the first: rcl holds a value of each type."""
    result = given({"/**": "gyro_scale: 1"}, after=["-p", "gyro_scale:=[1, -1, 1.5]"])
    assert result.values == {"gyro_scale": [1, -1, 1.5]}


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("use_mag", "n", False),
        ("acc_axes", "y", "y"),
        ("yaw_offset", "0x10", 16),
        ("fixed_frame", "010", "010"),
        ("state_file", "", None),
        ("state_file", "%a: b", "%a: b"),
        ("state_file", "caf\udce9", "caf\udce9"),
    ],
)
def test_an_assignment_is_read_as_a_file_is(name, text, value):
    assert Arguments(["-p", f"{name}:={text}"]).for_node("/", "node").values == {name: value}


def test_later_arguments_win(given):
    result = given({"/**": "q: 1\n    v: 1"}, before=["-p", "q:=2"], after=["--param", "v:='3'"])
    assert result.values == {"q": 1, "v": "3"}


def test_an_assignment_can_name_its_node():
    arguments = Arguments(["--ros-args", "-p", "scalar_attitude:q:=1", "-p", "other:v:=2"])
    result = arguments.for_node("/robot", "scalar_attitude")
    assert result.values == {"q": 1}


def test_remappings_go_to_ros_and_ros1_parameters_do_not():
    arguments = Arguments(["_use_mag:=false", "a:=b", "--ros-args", "-r", "q:=v", "-p", "q:=1"])
    assert arguments.for_ros == ["a:=b", "--ros-args", "-r", "q:=v"]
    (complaint,) = arguments.for_node("/", "scalar_attitude").complaints
    assert "'_use_mag': did you mean use_mag?" in complaint


@pytest.mark.parametrize("argv", [["-p"], ["-p", "q=1"], ["--params-file", "/no/such.yaml"]])
def test_a_bad_argument_is_named(argv):
    with pytest.raises(ParameterError, match=argv[-1]):
        Arguments(["--ros-args", *argv])
