import re
import signal
import subprocess
import sys

import pytest

COMMANDS = ("run", "evaluate", "paper", "check", "calibrate", "convert", "download")
PROGRAM = (sys.executable, "-m", "scalar_attitude.cli.main")


def save_csv(path, count):
    rows = (f"{k / 1000},0,0,0,0,0,9.8\n" for k in range(count))
    path.write_text("t,gx,gy,gz,ax,ay,az\n" + "".join(rows))
    return path


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_has_examples(command, name):
    outcome = command(*name.split(), "--help")
    assert outcome.status == 0 and re.search(
        rf"(?is)examples?:.*scalar-attitude {name}", outcome.out
    )


def test_version_and_usage(command):
    assert re.fullmatch(r"scalar-attitude \S.*\n", command("--version").out)
    assert command()[:2] == command("fly")[:2] == command("run")[:2] == (2, "")
    assert command("fly").failed_with("--help")


@pytest.mark.parametrize(
    ("module", "arguments"),
    [
        ("h5py", ["run", "trial.hdf5"]),
        ("matplotlib", ["run", "imu.csv", "--plot"]),
        ("rosbags", ["convert", "imu.csv"]),
    ],
)
def test_a_missing_extra_is_one_line_with_the_install_command(tmp_path, module, arguments):
    save_csv(tmp_path / "imu.csv", 10)
    (tmp_path / "trial.hdf5").write_bytes(b"\x89HDF\r\n\x1a\n")
    code = f"import runpy, sys; sys.modules[{module!r}] = None; "
    code += "runpy.run_module('scalar_attitude.cli.main', run_name='__main__')"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert re.fullmatch(rf'.*needs {module}.*pip install "\.\[tools\]".*\n', done.stderr)


def test_a_closed_pipe_is_no_error_message(tmp_path):
    arguments = [*PROGRAM, "run", save_csv(tmp_path / "imu.csv", 5000), "--set", "use_mag=false"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"t,qx")
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
        assert process.wait() == 128 + signal.SIGPIPE


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_output(tmp_path, number):
    source = save_csv(tmp_path / "imu.csv", 5000)
    # Nobody reads the table, so the command waits with its bag half written.
    arguments = [*PROGRAM, "run", source, "-o", "-", "--bag", tmp_path / "out"]
    with subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 2
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (128 + number, [source])
