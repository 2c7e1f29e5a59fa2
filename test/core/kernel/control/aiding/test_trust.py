"""The state machine that the aiding sources share, by itself."""

from scalar_attitude.core.kernel.config import Config
from scalar_attitude.core.kernel.control.aiding.trust import Evidence, Trust
from scalar_attitude.core.kernel.geometry import I3

LETTERS = {
    ".": Evidence.NO_READING,
    "o": Evidence.OUTLIER,
    "r": Evidence.REFUTES,
    "f": Evidence.FITS,
    "c": Evidence.CONFIRMS,
}


def reports(evidence, is_ready=True):
    """For a letter a second, the state's initial: a capital if the readings are fused."""
    trust, letters = Trust(3.0, Config([], I3.tolist())), ""
    for letter in evidence:
        trust.follow(LETTERS[letter], is_ready, 1.0)
        initial = trust.reported().name[0]
        letters += initial if trust.fuses() else initial.lower()
    return letters


def test_a_source_is_used_from_its_first_reading_until_it_falls_silent():
    assert reports("..ff....f") == "aaUUuussU"
    assert reports("fc...", is_ready=False) == "wwwws"


def test_one_outlier_is_skipped_in_silence_and_a_short_run_is_reported():
    assert reports("fofoooof") == "UuUuiiiU"


def test_after_a_long_run_or_a_refutation_it_must_be_confirmed():
    assert reports("foooooffffffc") == "UuiiiiiiiiiiU"
    assert reports("frccccc") == "UiiiiiU"


def test_each_failure_makes_the_wait_longer():
    first, second = reports("fr" + "c" * 6 + "r" + "c" * 20).split("UU", 1)
    assert second.count("i") > 2 * first.count("i")
