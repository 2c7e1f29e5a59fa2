"""Generated parameter files, read by rcl's own parser and by the node.

PARAMETER_FILES=10000 makes a long run.
"""

import os
import random

import pytest
import yaml

from scalar_attitude.core.parameters.yaml_file import read_parameter_file
from scalar_attitude.ros.node.command_line import Arguments

COUNT = int(os.environ.get("PARAMETER_FILES", "300"))
NODE = "scalar_attitude"

TEXTS = ["fixed_frame", "state_file"]
# The names that are not ours show each value as it was read, with no parameter to interpret it.
NAMES = [*TEXTS, "use_mag", "q", "imu_rpy", "acc_axes", "a", "b", "c.d", "é f", "ros_params"]
GROUPS = ["group", "inner", "/imu/data"]
WORDS = ["y", "n", "yes", "no", "on", "off", "true", "false", "null", "inf", ".inf", ".nan", "nan"]
NUMBERS = (
    "0 -0 +7 010 -017 09 0x1F -0Xa 0x 0o7 0b1 1_000 1:30 1. .5 -.5e3 1e-6 1E+3 1e 1e999 0x1.8p1 "
    "-.inf +.INF infinity 9223372036854775807 9223372036854775808 -9223372036854775808 ٣ ~ 1,5"
)
LETTERS = [*"abxz019 .-_/é°#,'\"\\\t“”‘’−\xa0\u200b😀", "\\t", "\\u00b5", "\\0", "''", "z:z"]
SIGNS = set("“”‘’−\xa0\u200b")


class Writer:
    """Writes much that ROS accepts, and some that it does not."""

    def __init__(self, seed, tags):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.tags = tags
        self.namespace = self.pick(["/", "/robot", "/robot/arm"])

    def some(self, make, most):
        return [make() for _ in range(self.random.randint(1, most))]

    def scalar(self):
        case = self.pick([str.lower, str.title, str.upper])
        odd = "".join(self.some(lambda: self.pick(LETTERS), 5))
        text = self.pick([case(self.pick(WORDS)), self.pick(NUMBERS.split()), f"a{odd}z"])
        prefix = self.pick([""] * 8 + ["&anchor ", "!!float ", "!mine ", *self.tags])
        return prefix + self.pick(["{}", "{}", "{}", "'{}'", '"{}"']).format(text)

    def value(self, indent):
        one, line = self.scalar(), f"\n{indent}  "
        items = self.pick([[one] * 3, [one] * 2, [one], [one, self.scalar()]])
        return self.pick(
            [
                *[f" {one}"] * 5,
                f"\t{one}  # it’s “so”",
                f"{line}{one}",
                f" {self.pick(['|', '|-', '>', '>-'])}{line}{one}",
                f" [{', '.join(items)}]",
                self.pick([f" [[{one}]]", " []"]),
                "".join(f"\n{indent}- {item}" for item in items),
            ]
        )

    def parameters(self, indent, depth=0):
        def one():
            if depth < 2 and self.random.random() < 0.15:
                return f"{indent}{self.pick(GROUPS)}:\n{self.parameters(indent + ' ', depth + 1)}"
            name = self.pick(["{}", "{}", '"{}"']).format(self.pick(NAMES))
            return f"{indent}{name}:{self.value(indent)}\n"

        return "".join(self.some(one, 3))

    def keys(self):
        """Return a node's name, whole or as nested keys. None names a filter to stand in for."""
        own = [*filter(None, self.namespace.split("/")), NODE]
        wild = [self.pick([part, part, "*", "**"]) for part in own]
        parts = self.pick(
            [own, wild, ["**"], ["**"], ["*"], ["**", NODE], ["ekf"], ["other", *own[:-1], "ekf"]]
        )
        if parts[-1] == NODE and set(parts[:-1]) == {"**"} and self.random.random() < 0.5:
            parts = ["**", "*"]
        keys = self.pick([parts, ["/".join(parts)]])
        keys = [self.pick(["/", ""]) + keys[0], *keys[1:]]
        return [f"'{key}'" if key[0] == "*" else key for key in keys]

    def file(self, parameters):
        def section():
            keys = [*self.keys(), "ros__parameters"]
            head = "".join(f"{'  ' * depth}{key}:\n" for depth, key in enumerate(keys))
            start = self.pick([""] * 8 + ["---\n", "# −\t“\n\n", "unused: {}\n"])
            return start + head + parameters("  " * len(keys))

        text = "".join(self.some(section, 4)).replace("\n", self.pick(["\n", "\n", "\r\n"]))
        return text.encode(self.pick(["utf-8"] * 6 + ["utf-8-sig", "utf-16"]))


@pytest.fixture
def ros_reads(ros_context):
    import rclpy

    def read(argv, namespace="/"):
        try:
            node = rclpy.create_node(
                NODE,
                namespace=namespace,
                context=ros_context,
                cli_args=argv,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError:
            return None
        values = {name: given.value for name, given in node._parameter_overrides.items()}
        node.destroy_node()
        return values

    return read


def agree(name, ours, theirs):
    if isinstance(ours, list):
        theirs = list(theirs or [])
        return len(ours) == len(theirs) and all(map(agree, [name] * len(ours), ours, theirs))
    if ours is None:  # text to ROS, which has no null; but it is what `ros2 param dump` writes
        return theirs.lower() in ("null", "~")
    if name in TEXTS:  # the text, whatever it looks like
        return ours == theirs if isinstance(theirs, str) else isinstance(ours, str)
    if name in NAMES[:6] and isinstance(theirs, str) and SIGNS & set(theirs):
        return True  # of no use to this parameter as it stands, so it is fixed
    return repr(ours) == repr(theirs) or (name, ours, theirs) == ("acc_axes", "y", True)


def test_a_file_that_ros_accepts_gives_the_same_values(ros_reads, tmp_path):
    path = tmp_path / "generated.yaml"
    argv = ["--ros-args", "--params-file", str(path)]
    heeds_tags = ros_reads(["--ros-args", "-p", "a:=!!str 1"]) == {"a": "1"}  # Humble does not
    accepted = compared = 0
    for seed in range(COUNT):
        writer = Writer(seed, ["!!str "] * 2 if heeds_tags else [])
        path.write_bytes(content := writer.file(writer.parameters))
        if (theirs := ros_reads(argv, writer.namespace)) is None:
            continue
        ours = Arguments(argv).for_node(writer.namespace, NODE).values
        assert ours.keys() == theirs.keys(), (seed, content)
        for name in theirs:
            assert agree(name, ours[name], theirs[name]), (seed, name, ours, theirs, content)
        if writer.namespace == "/" and f"\n{NODE}:".encode() in content:
            assert repr(read_parameter_file(path)) == repr(ours), (seed, content)
        accepted += 1
        compared += len(theirs)
    print(f"ROS accepted {accepted} of {COUNT} files, with {compared} values for the node")
    assert accepted > 0.4 * COUNT
    assert compared > accepted


def test_files_rank_as_in_ros_and_a_last_assignment_wins(ros_reads, tmp_path):
    for seed in range(COUNT // 2):
        writer = Writer(seed, [])

        def setting(indent, separator=": ", writer=writer):
            return f"{indent}{writer.pick('qv')}{separator}{writer.random.randrange(999)}\n"

        argv = ["--ros-args"]
        for index in range(writer.random.randint(2, 4)):
            if writer.pick([True, True, False]):
                (path := tmp_path / f"{index}.yaml").write_bytes(writer.file(setting))
                argv += ["--params-file", str(path)]
            else:
                node = writer.pick(["", "ekf:", f"{NODE}:" if writer.namespace == "/" else ""])
                argv += ["-p", setting(node, ":=").strip()]
        expected, assigned = ros_reads(argv, writer.namespace), {}
        for flag, argument in zip(argv[1::2], argv[2::2], strict=True):
            alone = ros_reads(["--ros-args", flag, argument], writer.namespace)
            assigned |= alone if flag == "-p" else dict.fromkeys(alone)
        expected |= {name: value for name, value in assigned.items() if value is not None}
        assert Arguments(argv).for_node(writer.namespace, NODE).values == expected, seed


def dump(robot):
    """Return what `ros2 param dump` prints."""
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names = robot.call(ListParameters, "list_parameters").result.names
    values = robot.call(GetParameters, "get_parameters", names=names).values
    tree = {}
    for name, value in zip(names, map(parameter_value_to_python, values), strict=True):
        *groups, last = name.split(".")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return yaml.dump({f"{robot.namespace}/{NODE}": {"ros__parameters": tree}})


def test_a_dump_starts_the_node_with_the_same_values(new_robot, tmp_path):
    first, second = new_robot(), new_robot()
    given = {
        "acc_axes": "y",
        "fixed_frame": "n",
        "body_frame": "1e3",
        "imu_rpy": "[0, 0, 1e-7]",
        f"qos_overrides.{first.namespace}/imu/data.publisher.depth": 5,
        "sources.sun.topic": "sun",
        "sources.sun.type": "geometry_msgs/Vector3Stamped",
        "sources.sun.noise": 0.1,
        "sources.sun.world": "[0, 0, 1]",
    }
    text = dump(first.start(**given)).replace(first.namespace, second.namespace)
    assert all(form in text for form in ("latitude: null", "- 0.0", "fixed_frame: n", "depth: 5"))
    (tmp_path / "dump.yaml").write_text(text)
    assert dump(second.start("--params-file", tmp_path / "dump.yaml")) == text
    status, _ = second.status("parameters")
    assert status.level == status.OK
