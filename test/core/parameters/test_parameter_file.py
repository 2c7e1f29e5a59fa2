import pytest
import yaml

from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.parameters.yaml_file import (
    MAX_BYTES,
    parameter_file_text,
    read_parameter_file,
)
from scalar_attitude.errors import ParameterError

FLAT = "acc_axes: y\nimu_rpy: [0, -0.5, 1e-3]\nuse_mag: True\nbody_frame: 'base'\n"
VALUES = {"acc_axes": "y", "imu_rpy": [0, -0.5, 0.001], "use_mag": True, "body_frame": "base"}


def section(node, text=FLAT, name="ros__parameters"):
    return f"{node}:\n  {name}:\n" + "".join(f"    {line}\n" for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, *complain):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_parameter_file(path, *complain)

    return write_and_read


ORDINARY = {
    "flat": FLAT,
    "wildcard": section("/**"),
    "any one name": section("attitude"),
    "among others": section("ekf", "frequency: 30") + section("imu_filter_madgwick"),
    "renamed, among others": section("ekf", "frequency: 30") + section("attitude"),
    "named after wildcard": section("/**", "acc_axes: xyz") + section("scalar_attitude"),
    "wildcard after named": section("scalar_attitude", "acc_axes: xyz") + section("/**"),
    "wildcard over a filter": section("/**") + section("imu_filter_madgwick", "use_mag: false"),
    "wildcard and two filters": section("/**")
    + section("imu_filter", "q: 1")
    + section("complementary_filter", "v: 1"),
    "a namespace's wildcard": section("/robot/**") + section("/camera/**", "exposure: 3"),
    "another namespace's wildcard": section("/a/scalar_attitude") + section("/b/**", "q: 1"),
    "a node called ros_params": section("ros_params", "x: 1") + section("/**"),
    "namespace": "robot:\n " + section("scalar_attitude").replace("\n", "\n "),
    "one underscore": section("/**", name="ros_parameters"),
    "tabs": section("/**").replace("  ", "\t"),
    "word processor": section("/**").replace("'", "’").replace("-", "−").replace(": ", ":\xa0"),
    "minus sign": section("/**").replace("-", "−"),
    "no-break indentation": section("/**").replace("  ", "\xa0\xa0"),
    "UTF-16 and CRLF": section("/**").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": section("/**").encode("utf-8-sig"),
    "legacy comment": ("# 90° µT\n" + FLAT).encode("cp1252"),
    "launch's tuple": section("/**").replace("[", "!!python/tuple ["),
    "merge": "<<: {acc_axes: x, use_mag: true}\n" + FLAT,
    "documents": f"---\n{FLAT}---\n",
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_files(read, name):
    assert read(ORDINARY[name]) == VALUES


def test_nested_names_are_dotted_and_numbers_are_decimal(read):
    values = read("sources:\n  sun:\n    topic: sun\nyaw_offset: 010\nlatitude: 52:30\n")
    assert values == {"sources.sun.topic": "sun", "yaw_offset": 10, "latitude": "52:30"}


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("use_mag: n", False),
        ("publish_tf: Y", True),
        ("acc_axes: y", "y"),
        ("acc_axes: n", "none"),
        ("mag_axes: [x, y]", "xy"),
        ("fixed_frame: y", "y"),
        ("fixed_frame: 1.50", "1.50"),
        ("fixed_frame: null", "odom"),
        ("fixed_frame: !!str 007", "007"),
        ("fixed_frame: >\n  map", "map"),
        ('state_file: "the “best” run.json"', "the “best” run.json"),
        ("state_file: 'Jo’s\trun−1.json'", "Jo’s\trun−1.json"),
        ("state_file:", ""),
        ("yaw_offset: 010", 8),
        ("yaw_offset: -0x10", -16),
        ("yaw_offset: 09", 9),
        ("latitude: null", None),
        ("imu_rpy: [[0, 0, 1]]", (0, 0, 1)),
        # ROS takes these for text, which the parameter could not use.
        ("model: “paper”", "paper"),
        ("yaw_offset: −1\xa0# rad", -1),
        ("mag_axes: [‘x’, ‘y’]", "xy"),
        ("“q”: 2", 2),
    ],
)
def test_a_value_in_a_section(read, line, meant):
    values = read(section("/**", line))
    (name,) = values
    assert resolve(values)[name] == meant


def test_a_sources_names_are_text_without_typographic_quotes(read):
    values = read(section("/**", "sources:\n  sun: {topic: “sun”, field: y}"))
    assert values == {"sources.sun.topic": "sun", "sources.sun.field": "y"}


def test_typographic_quotes_inside_a_string_of_a_plain_file(read):
    assert read('state_file: "a “b” c"') == {"state_file": "a “b” c"}


@pytest.mark.parametrize("value", [".inf", "-.INF", ".nan", "1e999", "0x1p9999", "9" * 5000])
def test_a_number_that_is_not_finite_is_a_bad_value(read, value):
    with pytest.raises(ParameterError, match="parameter q must be"):
        resolve(read(section("/**", f"q: {value}")))


ODD = {
    "duplicate key": "rate: 1\nrate: 2",
    "our name, twice and bad": "use_mag: [{a: 1}]\nq:\nq: w\nx: 1\ny: 2\nz: 3",
    "typographic quotes": 'greeting: "say “hello”"',
    "escaped apostrophe": "é: 'c:\\'\r\nb: \"it\\'s Jo\\'s\"",
    "tabs": "a:\t1\nb: [1,\t2]",
    "an anchor twice": "a: &x 1\nb: &x 2",
    "nested list": "footprint: [[1, 2]]",
    "many values": "".join(f"p{k}: 1\n" for k in range(11_000)),
    "a long value": "robot_description: " + "x" * 2_000_000,
}


@pytest.mark.parametrize("name", ODD)
def test_another_nodes_section_is_of_no_concern(read, name):
    complaints = []
    assert read(section("other", ODD[name]) + section("/**"), complaints.append) == VALUES
    assert not complaints


@pytest.mark.parametrize(("second", "meant", "line"), [("2", 2, 4), ("2.5", 1, 3)])
def test_a_name_set_twice_has_ross_value_and_is_pointed_out(read, second, meant, line):
    complaints = []
    assert read(section("/**", f"q: 1\nq: {second}"), complaints.append) == {"q": meant}
    (complaint,) = complaints
    assert "q is set twice" in complaint
    assert complaint.endswith(f"line {line}")


def test_a_doubt_between_nodes_leaves_what_they_share(read):
    complaints = []
    text = section("/**", "q: 1") + section("left") + section("right")
    assert read(text, complaints.append) == {"q": 1}
    assert "several nodes (left, right)" in complaints[0]


LAUGHS = "a0: &a0 {x: 1}\n" + "".join(
    f"a{k + 1}: &a{k + 1} {{x: *a{k}, y: *a{k}}}\n" for k in range(40)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FLAT + "acc_axes: z\n", "line 5: acc_axes is set twice"),
        ("acc_axes:\n", "line 1: acc_axes has no value"),
        ("imu_rpy: [0, 0\nuse_mag: true\n", "line 2: not valid YAML"),
        ("use_mag=true\n", "name: value"),
        (section("/**") + "  model: paper\n", "model is outside ros__parameters"),
        (section("left") + section("right"), r"several nodes \(left, right\)"),
        (bytes(range(1, 200)), "binary"),
        ("a: &a {b: *a}", "nested too deeply"),
        (LAUGHS, "more than 10000"),
        ("a: &a [*a, *a]", "nested too deeply"),
        ("a: " + "[\n " * 5000, "nested too deeply|not valid YAML"),
        ("q: *nowhere", "line 1: not valid YAML"),
        (section("/**", "q: {{ gain }}"), "line 3: q must be a plain value"),
        (section("/**", "imu_rpy: [{x: 1}]"), "line 3: imu_rpy must be a plain value"),
        (section("/**", "use_mag:"), "line 3: use_mag has no value"),
        ("#" * (MAX_BYTES + 1), "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_files_are_refused(read, content, message):
    with pytest.raises(ParameterError, match=f"robot.yaml: .*({message})"):
        read(content)


def test_what_is_written_reads_back_here_and_as_plain_yaml(read):
    values = VALUES | {"mag_scale": 1e-6, "fixed_frame": 'a: "b" #c', "model": "true"}
    text = parameter_file_text(values | {"latitude": None}, {"mag_scale": "one\nuse_mag: false"})
    assert read(text) == values
    assert yaml.safe_load(text) == {"/**": {"ros__parameters": values}}
    assert "[0.0, -0.5, 0.001]" in text
