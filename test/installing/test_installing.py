"""Each way of installing gives a package that does the main job outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.installs

CHECKOUT = Path(__file__).resolve().parents[2]
# Ubuntu 22.04's and Debian 12's.
OLD_CYTHON = {(3, 10): "0.29.28", (3, 11): "0.29.32"}.get(sys.version_info[:2])
KERNEL_IS_COMPILED = """
import importlib
for name in {names}:
    path = importlib.import_module(name).__file__
    assert path.endswith(".so") and path.startswith({prefix!r}), path
"""
PRINT_ESTIMATES = """
from scalar_attitude import estimate
from scalar_attitude.recordings.simulator import simulate
r = simulate()
settings = {}, {"model": "paper"}, {"acc_axes": "yz", "mag_axes": "y"}
print([float(x) for s in settings for x in estimate(r.t, r.gyr, r.acc, r.mag, **s).quaternion[-1]])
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
    done = finished(sys.executable, *build, cwd=cwd)
    return done.stderr + "".join(re.findall(r"(?im)^.*warning.*\n", done.stdout))


def add_unreachable_code(checkout):
    with (checkout / "scalar_attitude/core/kernel/history.py").open("a") as module:
        module.write("def flawed():\n    return\n    print()\n")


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
def distributions(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("git", "clone", source, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--sdist", "--wheel", "--outdir", ".", "clone", cwd=folder)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


def check_main_job(shell_prefix, installed_under, folder):
    def shell(*command):
        return run("bash", "-ec", f'{shell_prefix}; exec "$@"', "-", *command, cwd=folder)

    sources = CHECKOUT.glob("scalar_attitude/**/*.py")
    compiled = [path for path in sources if path.with_suffix(".pxd").exists()]
    names = [".".join(path.relative_to(CHECKOUT).with_suffix("").parts) for path in compiled]
    assert names
    shell("python", "-c", KERNEL_IS_COMPILED.format(names=names, prefix=str(installed_under)))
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


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_pip(kind, source, distributions, tmp_path):
    # Older pips refuse a git URL without a host.
    url = f"git+file://localhost{source}" if kind == "git" else distributions[kind].as_uri()
    prefix = tmp_path / "venv"
    venv.create(prefix, with_pip=True, symlinks=True)
    run(prefix / "bin/pip", "install", f"scalar_attitude[ros,tools] @ {url}", cwd=tmp_path)
    check_shared_files(prefix)
    check_main_job(f"source {prefix}/bin/activate", prefix, tmp_path)
    shutil.rmtree(prefix)  # pytest keeps its last folders, and each of these is large


@pytest.mark.parametrize("flags", [[], ["--symlink-install"]], ids=["copied", "linked"])
def test_colcon(flags, source, tmp_path):
    run("git", "clone", source, "workspace/src/scalar_attitude", cwd=tmp_path)
    workspace = tmp_path / "workspace"
    build = ("-m", "colcon", "build", *flags)
    assert warnings_of(*build, cwd=workspace) == ""
    prefix = workspace / "install/scalar_attitude"
    check_shared_files(prefix)
    assert os.access(prefix / "lib/scalar_attitude/scalar_attitude_node", os.X_OK)
    assert run("git", "status", "--porcelain", cwd=workspace / "src/scalar_attitude") == ""
    setup = f"PATH={Path(sys.executable).parent}:$PATH; . {workspace}/install/setup.bash"
    check_main_job(setup, workspace, tmp_path)
    add_unreachable_code(workspace / "src/scalar_attitude")
    assert "Unreachable code" in warnings_of(*build, cwd=workspace)


def test_the_layout_of_a_deb(source, tmp_path):
    """With the arguments that bloom's debian/rules gives, and so with no hook of colcon's."""
    run("git", "clone", source, "clone", cwd=tmp_path)
    places = ("--prefix=/opt/ros/any", "--install-lib=$base/site-packages", f"--root={tmp_path}")
    run(sys.executable, "setup.py", "install", *places, cwd=tmp_path / "clone")
    prefix = tmp_path / "opt/ros/any"
    check_shared_files(prefix)
    for folder in ("lib/scalar_attitude", "bin"):  # for `ros2 run`, and on ROS's own PATH
        command = (prefix / folder / "scalar-attitude", "--version")
        printed = run("env", f"PYTHONPATH={prefix}/site-packages", *command, cwd=tmp_path)
        assert printed.startswith("scalar-attitude 0.")


@pytest.mark.skipif(not OLD_CYTHON, reason="Cython 0.29 goes with Python 3.10 and 3.11")
def test_cython_0_29_builds_the_same_kernel_and_node(source, tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", source, clone, cwd=tmp_path)
    # Beside setup.py, it is found before this environment's.
    run(sys.executable, "-m", "pip", "install", "--target=.", f"Cython=={OLD_CYTHON}", cwd=clone)
    build = ("setup.py", "build_ext", "--inplace")
    assert warnings_of(*build, cwd=clone) == ""
    assert f"Cython {OLD_CYTHON}" in next(clone.glob("build/**/*.c")).read_text()
    old, new = (run(sys.executable, "-c", PRINT_ESTIMATES, cwd=tree) for tree in (clone, CHECKOUT))
    assert json.loads(old) == pytest.approx(json.loads(new), abs=1e-6)
    node_tests = (f"test/ros/node/test_node_{name}.py" for name in ("basics", "split_imu"))
    run("env", f"PYTHONPATH={clone}", sys.executable, "-m", "pytest", "-x", *node_tests, cwd=clone)
    add_unreachable_code(clone)
    assert "Unreachable code" in warnings_of(*build, cwd=clone)
