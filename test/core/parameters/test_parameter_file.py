import pytest
import yaml

from scalar_attitude.core.parameters.yaml_file import parameter_file_text, read_parameter_file
from scalar_attitude.errors import ParameterError

FLAT = "acc_axes: y\nimu_rpy: [0, -0.5, 1e-3]\nuse_mag: True\nbody_frame: 'base'\n"
VALUES = {"acc_axes": "y", "imu_rpy": [0, -0.5, 0.001], "use_mag": True, "body_frame": "base"}


def section(node, text=FLAT, name="ros__parameters"):
    return f"{node}:\n  {name}:\n" + "".join(f"    {line}\n" for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_parameter_file(path)

    return write_and_read


ORDINARY = {
    "flat": FLAT,
    "wildcard": section("/**"),
    "any one name": section("attitude"),
    "among others": section("ekf", "frequency: 30") + section("imu_filter_madgwick"),
    "renamed, among others": section("ekf", "frequency: 30") + section("attitude"),
    "named over wildcard": section("scalar_attitude") + section("/**", "acc_axes: xyz"),
    "namespace": "robot:\n " + section("scalar_attitude").replace("\n", "\n "),
    "one underscore": section("/**", name="ros_parameters"),
    "tabs": section("/**").replace("  ", "\t"),
    "word processor": section("/**").replace("'", "’").replace("-", "−").replace(": ", ":\xa0"),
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
        ("#" * 2_000_000, "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_files_are_refused(read, content, message):
    with pytest.raises(ParameterError, match=f"robot.yaml: .*{message}"):
        read(content)


def test_what_is_written_reads_back_here_and_as_plain_yaml(read):
    values = VALUES | {"mag_scale": 1e-6, "fixed_frame": 'a: "b" #c', "model": "true"}
    text = parameter_file_text(values | {"latitude": None}, {"mag_scale": "one\nuse_mag: false"})
    assert read(text) == values
    assert yaml.safe_load(text) == {"/**": {"ros__parameters": values}}
    assert "[0.0, -0.5, 0.001]" in text
