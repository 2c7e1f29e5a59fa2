"""The shipped parameter files, and the page that is made from the parameter table."""

import re
import runpy
from pathlib import Path

import pytest

from scalar_attitude.core.parameters.table import SCALAR_SETS, resolve
from scalar_attitude.core.parameters.yaml_file import read_parameter_file

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config"
NODES_FILES = sorted(p for p in CONFIG.rglob("*.yaml") if p.name != "robot_localization.yaml")


def test_the_parameter_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_parameters.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["page"](), "run: python docs/make_parameters.py"


def test_the_default_file_holds_the_defaults():
    values = read_parameter_file(CONFIG / "default.yaml")
    assert len(values) > 10
    assert resolve(values) == resolve({})


def test_the_examples_in_its_comments_are_valid(tmp_path):
    text = (CONFIG / "default.yaml").read_text()
    uncommented, count = re.subn(r"# (\w+: \S+(, \S+)*)\n", r"\1\n", text)
    (tmp_path / "all.yaml").write_text(uncommented)
    values = resolve(read_parameter_file(tmp_path / "all.yaml"))
    assert sum(value != resolve({})[name] for name, value in values.items()) == count > 0


@pytest.mark.parametrize(("count", "word"), [(6, "six"), (4, "four"), (3, "three"), (2, "two")])
def test_the_scalar_sets_are_the_papers(count, word):
    values = resolve(read_parameter_file(CONFIG / f"{word}_scalars.yaml"))
    assert (values["acc_axes"], values["mag_axes"]) == SCALAR_SETS[count]


@pytest.mark.parametrize("path", NODES_FILES, ids=lambda path: path.name)
def test_ros_itself_reads_each_file_alike(path, ros_context):
    import rclpy

    node = rclpy.create_node(
        "reader",
        context=ros_context,
        cli_args=["--ros-args", "--params-file", str(path)],
        automatically_declare_parameters_from_overrides=True,
    )
    try:
        ours = read_parameter_file(path)
        assert ours
        for name, value in ours.items():
            theirs = node.get_parameter(name).value
            assert value == (list(theirs) if isinstance(value, list) else theirs)
    finally:
        node.destroy_node()
