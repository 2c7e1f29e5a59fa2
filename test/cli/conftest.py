from typing import NamedTuple

import pytest

from scalar_attitude.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def failed_with(self, text):
        """A failure is a status, and one line on standard error."""
        return (
            self.status != 0 and self.err.count("error:") == 1 and text in self.err.splitlines()[-1]
        )


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run scalar-attitude in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
