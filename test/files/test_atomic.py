import os
import stat
import subprocess
import sys

import pytest

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output


def write(path, **settings):
    with atomic_output(path, **settings) as temporary:
        temporary.write_text("new")


def test_a_file_is_replaced_only_by_force_and_keeps_its_mode(tmp_path):
    (path := tmp_path / "out").write_text("old")
    path.chmod(0o640)
    with pytest.raises(ScalarAttitudeError, match="--force"):
        write(path)
    assert path.read_text() == "old"
    write(path, force=True)
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path, force=True) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("output", "source"),
    [("bag/a.db3", "bag/a.db3"), ("link", "bag/a.db3"), ("bag", "bag/a.db3"), ("bag/a.db3", "bag")],
)
def test_not_even_force_replaces_the_input(tmp_path, output, source):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag/a.db3").write_text("data")
    (tmp_path / "link").symlink_to(tmp_path / "bag/a.db3")
    with pytest.raises(ScalarAttitudeError, match="the input"):
        write(tmp_path / output, force=True, inputs=[tmp_path / source])


def test_a_file_in_an_input_folder_of_tables_is_not_replaced(tmp_path):
    (tmp_path / "Gyroscope.csv").write_text("data")
    with pytest.raises(ScalarAttitudeError, match="the input"):
        write(tmp_path / "Gyroscope.csv", force=True, inputs=[tmp_path])


def test_force_replaces_a_bags_folder_but_no_other(tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "old.mcap").write_text("old")
    with atomic_output(folder, force=True) as temporary:
        temporary.mkdir()
        (temporary / "thesis.tex").write_text("new")
    assert [path.name for path in folder.iterdir()] == ["thesis.tex"]
    with pytest.raises(ScalarAttitudeError, match="other files"):
        write(folder, force=True)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe)
    assert os.read(reader, 10) == b"new" and pipe.is_fifo()
    os.close(reader)


def test_the_next_write_removes_a_killed_writers_folder_but_not_a_live_ones(tmp_path):
    dying = "import os; from scalar_attitude.files.atomic import atomic_output\n"
    dying += f"with atomic_output({str(tmp_path / 'killed')!r}): os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", dying]).returncode == -9
    (left,) = tmp_path.iterdir()
    with atomic_output(tmp_path / "slow") as temporary:
        temporary.write_text("half")
        write(tmp_path / "quick")
        assert not left.exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["quick", "slow"]
