import pytest
from reference_runs import RUNS
from stored_outputs import FOLDER, beyond_rounding, load, record


@pytest.mark.parametrize("name", RUNS)
def test_the_output_is_the_stored_one(name):
    changes = beyond_rounding(load(name), record(RUNS[name].result()))
    assert not changes, "if the change is meant, run `make reference` and commit the result"


def test_every_stored_output_has_its_run():
    assert {path.stem for path in FOLDER.iterdir()} == set(RUNS)
