import errno
from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import PER_MESSAGE, PER_SAMPLE, concatenate
from scalar_attitude.recordings.simulator import simulate
from scalar_attitude.recordings.smoothing_node import MappedRecording


def test_it_equals_the_joined_chunks_even_after_a_release():
    made = simulate(duration=4.0, rate=100.0)
    table = np.column_stack([np.arange(0, 400, 7), np.arange(58 * 7).reshape(58, 7) / 3])
    made = replace(made, body_velocities=table, scored=made.t > 1, stamp_ns=np.arange(400) + 2**60)
    chunks = list(made.chunks(90))
    for index in (0, 2, 4):
        chunks[index] = replace(chunks[index], mag=None, scored=None, notes=(f"note {index}",))
    held, joined = MappedRecording(iter(chunks)), concatenate(chunks)
    held.release()
    for name in (*PER_SAMPLE, *PER_MESSAGE, "notes", "name"):
        np.testing.assert_array_equal(getattr(held.whole, name), getattr(joined, name))
    assert (held.whole.scored.dtype, held.whole.stamp_ns.dtype) == (bool, np.int64)


def test_a_full_disk_is_named(monkeypatch):
    def refuse():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    with pytest.raises(InputError, match=r"temporary file in .*: No space left.*TMPDIR"):
        MappedRecording([simulate(duration=1.0)])
