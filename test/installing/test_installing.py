"""Each way of installing gives a package that does the main job outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.installs

CHECKOUT = Path(__file__).resolve().parents[2]
# Ubuntu 22.04's, Debian 12's, and else Debian 13's.
OLD_CYTHON = {(3, 10): "0.29.28", (3, 11): "0.29.32"}.get(sys.version_info[:2], "3.0.11")
KERNEL_IS_COMPILED = """
import sys
from scalar_attitude import Estimator
from scalar_attitude.ros.node.tick import Reading
for compiled in (Estimator.__base__, Reading):
    path = sys.modules[compiled.__module__].__file__
    assert path.endswith(".so") and path.startswith({prefix!r}), path
"""


def finished(*command, cwd):
    # The ROS wheels of this environment set these, and must not be used by the new one.
    dropped = ["LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "PYTHONPATH"]
    dropped.append("PYTHONDONTWRITEBYTECODE")  # with it, setuptools warns on any package
    environment = {name: value for name, value in os.environ.items() if name not in dropped}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def run(*command, cwd):
    return finished(*command, cwd=cwd).stdout


def warnings_of(*build, cwd):
    """All that colcon would show, and any warning that it would only log."""
    done = finished(*build, cwd=cwd)
    return done.stderr + "".join(re.findall(r"(?im)^.*warning.*\n", done.stdout))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files that git tracks, as they now are."""
    copy = tmp_path_factory.mktemp("source") / "scalar_attitude"
    for name in run("git", "ls-files", "-z", cwd=CHECKOUT).rstrip("\0").split("\0"):
        if (CHECKOUT / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run("git", *author, "commit", "--no-gpg-sign", "-m", "Copy", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel():
    """`make test-install` has built it from the sdist, which is so tested too."""
    [path] = CHECKOUT.glob("build/dist/*.whl")
    return path


def check_main_job(shell_prefix, installed_under, folder):
    def shell(*command):
        return run("bash", "-ec", f'{shell_prefix}; exec "$@"', "-", *command, cwd=folder)

    shell("python", "-c", KERNEL_IS_COMPILED.format(prefix=str(installed_under)))
    # This environment has commands of the same names, which must not stand in for them.
    for command in ("scalar-attitude", "scalar_attitude_node", "scalar_attitude_player"):
        assert Path(shell("which", command).strip()).is_relative_to(installed_under)
    assert "imu/data_raw" in shell("scalar_attitude_node", "--help")
    assert "--loop" in shell("scalar_attitude_player", "--help")

    printed = shell("python", "-m", "scalar_attitude.ros.demo", "--plot", "demo.png")
    assert float(re.search(r"RMSE ([\d.]+)°", printed)[1]) < 3.0
    assert (folder / "demo.png").stat().st_size > 10_000

    rows = "".join(f"{i / 100},0,0,0,0,0,9.81\n" for i in range(200))
    (folder / "imu.csv").write_text("t,gx,gy,gz,ax,ay,az\n" + rows)
    shell("scalar-attitude", "run", "imu.csv", "-o", "attitude.csv")
    assert len((folder / "attitude.csv").read_text().splitlines()) == 201


def check_shared_files(prefix):
    assert (prefix / "share/ament_index/resource_index/packages/scalar_attitude").exists()
    for pattern in ("package.xml", "launch/*.py", "config/**/*.*"):
        for path in CHECKOUT.glob(pattern):
            assert (prefix / "share/scalar_attitude" / path.relative_to(CHECKOUT)).exists()


def test_pip(wheel, tmp_path):
    prefix = tmp_path / "venv"
    venv.create(prefix, with_pip=True, symlinks=True)
    requirement = f"scalar_attitude[ros,tools] @ {wheel.as_uri()}"
    run(prefix / "bin/pip", "install", "--no-compile", requirement, cwd=tmp_path)
    check_shared_files(prefix)
    check_main_job(f"source {prefix}/bin/activate", prefix, tmp_path)
    shutil.rmtree(prefix)  # pytest keeps its last folders, and each of these is large


def test_the_layout_of_a_deb(source, wheel, tmp_path):
    """With the arguments that bloom's debian/rules gives, and so with no hook of colcon's."""
    run("git", "clone", source, "clone", cwd=tmp_path)
    with zipfile.ZipFile(wheel) as archive:
        package = [name for name in archive.namelist() if name.startswith("scalar_attitude/")]
        archive.extractall(tmp_path / "built", package)
    built = ("install_lib", f"--build-dir={tmp_path / 'built'}")
    places = ("--prefix=/opt/ros/any", "--install-lib=$base/site-packages", f"--root={tmp_path}")
    install = ("setup.py", "install", "--skip-build", *places, *built)
    run(sys.executable, *install, cwd=tmp_path / "clone")
    prefix = tmp_path / "opt/ros/any"
    check_shared_files(prefix)
    for folder in ("lib/scalar_attitude", "bin"):  # for `ros2 run`, and on ROS's own PATH
        command = (prefix / folder / "scalar-attitude", "--version")
        printed = run("env", f"PYTHONPATH={prefix}/site-packages", *command, cwd=tmp_path)
        assert printed.startswith("scalar-attitude 0.")


def check_colcon_build(build, source, folder):
    """Returns the workspace, and the shell's commands to use it."""
    run("git", "clone", source, "workspace/src/scalar_attitude", cwd=folder)
    workspace = folder / "workspace"
    assert warnings_of(*build, cwd=workspace) == ""
    prefix = workspace / "install/scalar_attitude"
    check_shared_files(prefix)
    assert os.access(prefix / "lib/scalar_attitude/scalar_attitude_node", os.X_OK)
    assert run("git", "status", "--porcelain", cwd=workspace / "src/scalar_attitude") == ""
    setup = f"PATH={Path(sys.executable).parent}:$PATH; . {workspace}/install/setup.bash"
    check_main_job(setup, workspace, folder)
    return workspace, setup


def check_rebuild(build, workspace):
    """An edit compiles only its own extension, and a warning of that would be seen."""

    def times():
        return {path.name: path.stat().st_mtime for path in workspace.glob("build/**/*.c")}

    before = times()
    with next(workspace.glob("src/**/kalman.py")).open("a") as file:
        file.write("def _flawed() -> int:\n    return 1\n    return 2\n")
    assert "Unreachable code" in warnings_of(*build, cwd=workspace)
    assert len(before) == 8
    assert [name for name, time in times().items() if time != before[name]] == ["_ekf.c"]


def test_colcon_with_links(source, tmp_path):
    build = (sys.executable, "-m", "colcon", "build", "--symlink-install")
    workspace, _ = check_colcon_build(build, source, tmp_path)
    check_rebuild(build, workspace)


def test_colcon_with_the_oldest_cython_of_this_python(source, tmp_path):
    tools = tmp_path / "tools"
    run(sys.executable, "-m", "pip", "install", "-t", tools, f"Cython=={OLD_CYTHON}", cwd=tmp_path)
    build = ("env", f"PYTHONPATH={tools}", sys.executable, "-m", "colcon", "build")
    workspace, setup = check_colcon_build(build, source, tmp_path)
    assert f"Cython {OLD_CYTHON}" in next(workspace.glob("build/**/*.c")).read_text()
    tests = ("test/reference/test_stored_outputs.py", "test/ros/node/test_node_basics.py")
    pytest_command = ("bash", "-ec", f'{setup}; exec python -m pytest -x "$@"', "-", *tests)
    clone = workspace / "src/scalar_attitude"
    run(*pytest_command, cwd=clone)
    check_rebuild(build, workspace)
