import gzip
import os
import re
import threading

import numpy as np
import pytest
import zstandard

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import ReadOptions, read_recording
from scalar_attitude.recordings.tables import text as table_text
from support.tables import (
    ACC,
    BODY,
    CLEAN,
    COUNT,
    GYR,
    HEADER,
    MAG,
    MICROTESLA,
    T,
    assert_is_clean,
    rows,
)

TICKS = np.arange(COUNT)
LINES = CLEAN.splitlines()
EPOCH = 1_708_000_200  # 2024-02-15 12:30:00 UTC


@pytest.fixture(params=[None, 1000], ids=["whole", "in blocks"])
def read(request, tmp_path, monkeypatch):
    if request.param:
        monkeypatch.setattr(table_text, "_BLOCK", request.param)

    def write_and_read(content, **options):
        path = tmp_path / "imu.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, ReadOptions(**options))

    return write_and_read


def timed(times):
    return f"{HEADER}\n{rows(times, GYR, ACC, MAG)}"


def with_line(index, line):
    return "\n".join([*LINES[:index], line, *LINES[index + 1 :]])


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SPELLINGS = {
    **{
        f"separator {mark!r}": CLEAN.replace(",", mark)
        for mark in (";", "\t", "|", " ", ", ", " ; ")
    },
    **{f"decimal comma, {m!r}": CLEAN.replace(",", m).replace(".", ",") for m in (";", "\t", " ")},
    "decimal comma, quoted": quoted(CLEAN).replace(".", ","),
    "quoted": quoted(CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,,,,,\n  \n"),
    "separator at the end": CLEAN.replace("\n", ",\n"),
    "separator at the end of the data": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "separator at the end of the header": f"{HEADER},\n{BODY}",
    "empty first column": "".join(f",{line}\n" for line in LINES),
    "titles": f'Gyro test, 5" wheel\nrange,2000,16,4900\n\n{CLEAN}',
    "comments": "# one\n" + CLEAN.replace("\n0.1,", "\n# 1,2,3,4,5,6,7,8,9,10\n0.1,") + "// end",
    "commented header": f"# {CLEAN}",
    "rule under the header": f"{HEADER}\n---,---\n{BODY}",
    "repeated header": CLEAN.replace("\n0.2,", f"\n{HEADER}\n0.2,"),
    "typographic minus": CLEAN.replace(",-", ",\N{MINUS SIGN}"),
    "full-width digits": CLEAN.replace("0.1,", "０．１,"),
    "text column": f"{HEADER},note\n" + BODY.replace("\n", ',"a, b; ""c"""\n'),
    "lists in quotes": f"{HEADER},cov\n" + BODY.replace("\n", f',"{[0.5] * 36}"\n'),
    "arrays": f"{HEADER},cov\n" + BODY.replace("\n", f",{np.zeros(18)}\n"),
    "lists between tabs": f"{HEADER},cov\n{BODY}".replace(",", "\t")
    .replace("\n", f"\t{[0.5] * 36}\n")
    .replace(f"\t{[0.5] * 36}", "", 1),
    "another separator in the header": f"{HEADER}\n" + BODY.replace(",", "\t"),
    "zeros after a power loss": CLEAN + "\0" * 5000,
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_an_ordinary_file_gives_the_clean_files_result(read, name):
    recording = read(SPELLINGS[name])
    assert_is_clean(recording)
    assert recording.notes == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    text = f"t,gx,gy,gz,ax (m/s²),ay,az,mx (µT),my,mz\n{rows(T, GYR, ACC, MICROTESLA)}"
    assert_is_clean(read(text.encode(encoding)))


@pytest.mark.parametrize("start", [0, 1234, EPOCH])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_the_unit_of_time_is_inferred_and_stated(read, start, per_second):
    recording = read(
        timed(start + T if per_second == 1 else start * per_second + TICKS * per_second // 100)
    )
    assert_is_clean(recording, start)
    assert ["100 Hz" in note for note in recording.notes] == ([] if per_second == 1 else [True])


@pytest.mark.parametrize("step", [1, 0.5, 125])
def test_steps_that_two_units_explain_need_the_flag(read, step):
    with pytest.raises(InputError, match="--time-unit"):
        read(timed(TICKS * step))
    assert read(timed(TICKS * step), time_unit="ms").t[1] == step / 1000


@pytest.mark.parametrize(
    ("pattern", "start"),
    [
        ("2024-02-15T12:30:00.{:02}Z", EPOCH),
        ("2024-02-15 14:30:00.{:02}0000000+02:00", EPOCH),
        ("2024-02-15 09:00:00.{:02} -0330", EPOCH),
        ("2024/02/15 12:30:00.{:02}", EPOCH),
        ('"15.02.2024 12:30:00,{:02}"', EPOCH),
        ("15/02/24 12:30:00.{:02}", EPOCH),
        ("2/15/2024 12:30:00.{:02} PM", EPOCH),
        ("15-Feb-2024 12:30:00.{:02}", EPOCH),
        ("12:30:00.{:02}", 45000),
        ("30:00.{:02}", 1800),
    ],
)
def test_dates(read, pattern, start):
    assert_is_clean(read(timed([pattern.format(k) for k in TICKS])), start)


def test_a_time_of_day_carries_on_past_midnight(read):
    times = [f"23:59:59.{80 + k}" if k < 20 else f"00:00:00.{k - 20:02}" for k in TICKS]
    assert_is_clean(read(timed(times)), 86399.8)


def test_a_date_that_reads_both_ways_needs_the_flag(read):
    text = timed([f"01/02/1970 00:00:00.{k:02}" for k in TICKS])
    with pytest.raises(InputError, match=r"01/02/1970.*--date-order"):
        read(text)
    assert_is_clean(read(text, date_order="mdy"), 86400)
    assert_is_clean(read(text, date_order="dmy"), 31 * 86400)


def test_a_comma_that_reads_both_ways_needs_the_flag(read):
    text = "t (ms);gx;gy;gz;ax;ay;az\n10;0;0;0;0;0;9,810\n20;0;0;0;0;0;9,810\n"
    with pytest.raises(InputError, match=r"9,810.*--decimal"):
        read(text)
    assert read(text, decimal="comma").acc[0, 2] == 9.81
    assert read(text, decimal="point").acc[0, 2] == 9810


@pytest.mark.parametrize(
    "row", ["1.500;0,5;0;0;0;0;1.009,5", "1500;0.5;0;0;0;0;1.009,5", "1,500;0.5;0;0;0;0;1 009.5"]
)
def test_thousands_marks(read, row):
    recording = read(f"t (ms);gx;gy;gz;ax;ay;az\n{row}\n")
    assert (recording.t[0], recording.gyr[0, 0], recording.acc[0, 2]) == (1.5, 0.5, 1009.5)


@pytest.mark.parametrize("cell", ["", " ", "NaN", "N/A", "#N/A", "null", "-"])
def test_an_empty_cell_is_no_reading(read, cell):
    recording = read(with_line(31, f"0.3,1,{cell},3,4,5,6,{cell},{cell},{cell}"))
    np.testing.assert_array_equal(recording.gyr[30], [1, np.nan, 3])
    assert np.isnan(recording.mag[30]).all() and len(recording) == COUNT
    assert recording.notes == ()


def test_rows_may_end_where_a_slower_magnetometer_has_no_reading(read):
    lines = [line.rsplit(",", 3)[0] if k % 2 else line for k, line in enumerate(LINES)]
    assert_is_clean(read("\n".join(lines)), mag=np.where(TICKS[:, None] % 2, MAG, np.nan))


@pytest.mark.parametrize(
    ("line", "count", "note"),
    [
        ("0.3,1,2,3,4,5,6,7,8", COUNT - 1, "line 32 has 9 cells under 10 columns"),
        ("0.3,1,2,3,0.31,1,2,3,4,5,6,7,8,9", COUNT - 1, "line 32 has 14 cells"),
        ("Average,1,2,3,4,5,6,7,8,9", COUNT - 1, "line 32 is 'Average"),
        ("#DIV/0!,1,2,3,4,5,6,7,8,9", COUNT, "line 32 has '#DIV/0!' for t"),
        ("FIFO overflow!", COUNT - 1, "line 32 is 'FIFO overflow!'"),
        ("0.3,1,2.2.2,3,4,5,6,7,8,9", COUNT, "line 32 has '2.2.2' for gy"),
        ("0.3,1,2_0,3,4,5,6,7,8,9", COUNT, "line 32 has '2_0' for gy"),
    ],
)
def test_a_damaged_line_is_left_out_and_named(read, line, count, note):
    recording = read(with_line(31, line))
    assert len(recording) == count and note in recording.notes[0]
    assert np.nanmax(np.abs(recording.gyr)) <= max(3, np.abs(GYR).max())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no samples"),
        (f"{HEADER}\n", "no samples under the header"),
        (f"{HEADER}\n" + BODY.replace(".", ","), "line 2 has .* cells.*decimal commas"),
        (f"{HEADER}\n" + rows(T, GYR, "x", ACC[:, 1:], MAG), "line 2 has 'x' for ax"),
        (f"{CLEAN}t,ax,ay,az,gx,gy,gz,mx,my,mz\n{BODY}", "line 42 starts another table"),
        (timed(30 + TICKS % 2 / 100), "goes up and down"),
        (timed(T[::-1]), "runs backwards"),
        (timed([f"2024-02-15 12:{k // 20:02}:00" for k in TICKS]), "too coarse.*--sample-rate"),
        (bytes(range(256)) * 20, "binary data"),
        ("1," * 200_000, "line 1 is over the limit"),
        (("1," * 5000 + "\n") * 3, "limit of 4096 columns"),
        ("title\n" * 1100 + CLEAN, "first 1000 lines"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_file_that_cannot_be_read_rightly_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("compress", [gzip.compress, zstandard.compress])
def test_a_compressed_file_that_is_cut_short_says_so(read, compress):
    recording = read(compress((CLEAN + BODY * 100).encode())[:-10])
    assert len(recording) > COUNT and "cut short" in " ".join(recording.notes)


def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(CLEAN,), daemon=True).start()
    assert_is_clean(read_recording(pipe))


def test_stamps_that_are_all_zero_are_left_to_the_estimator(read):
    recording = read(timed(TICKS * 0))
    assert not recording.t.any() and "--sample-rate" in recording.notes[0]


def test_any_mutation_gives_samples_or_a_message(read):
    random, outcomes = np.random.default_rng(0), set()
    pieces = [*',;\t "\n#.:-e()[]\0µ', "1e999", "12:00", ""]
    for _ in range(150):
        text = list("\n".join(LINES[: random.integers(1, 6)]))
        for at in random.integers(len(text), size=random.integers(1, 6)):
            text[at] = pieces[random.integers(len(pieces))]
        try:
            outcomes.add(len(read("".join(text))) > 0)
        except InputError:
            outcomes.add("message")
    assert outcomes == {True, "message"}
