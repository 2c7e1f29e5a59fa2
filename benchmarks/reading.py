"""Time and peak memory of `scalar-attitude run` on long recordings at 1 kHz, beside a peer.

    python benchmarks/reading.py [--hours 1 10] [--formats csv mcap sqlite3 ros1 ulog bin ...]

The peer only reads: numpy.loadtxt for CSV, rosbags for bags, pyulog and pymavlink for flight logs.
It runs on the shortest length alone, as its memory may grow with the file. A longer bag is a split
one whose parts are links to the shortest, which saves writing tens of gigabytes. An hour takes up
to 2.5 GB of temporary files. `unsorted` is an SQLite bag whose minutes are stored last first, and
`apart` an MCAP bag with the gyro and the accelerometer on two topics. The flight logs are those of
the tests, with their other topics; the `bin` has two IMUs.

`--commands` measures the other commands instead, with no peer. Give it one length, since links make
a looped bag.
"""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

RATE = 1000
PEERS = {
    "csv": "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)",
    "bag": """
import pathlib, sys
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
""",
    "ulog": "import sys, pyulog; pyulog.ULog(sys.argv[1])",
    "bin": """
import sys
from pymavlink.DFReader import DFReader_binary
log = DFReader_binary(sys.argv[1])
while log.recv_match(type=["IMU", "MAG", "ATT"]):
    pass
""",
}


def minutes(hours, keep_truth=False):
    """Yield the same simulated minute again and again, with the time going on."""
    from scalar_attitude.recordings.simulator import simulate

    minute = simulate("handheld", rate=RATE).rows(0, 60 * RATE)
    minute = minute if keep_truth else replace(minute, truth=None)
    for count in range(round(60 * hours)):
        yield replace(minute, t=minute.t + 60 * count, mag_t=None)


def write_csv(path, hours):
    cells = None
    with path.open("w") as file:
        file.write("t,gx,gy,gz,ax,ay,az,mx,my,mz\n")
        for chunk in minutes(hours):
            table = np.hstack([chunk.gyr, chunk.acc, chunk.mag])
            cells = cells or [",".join(f"{value:.7g}" for value in row) for row in table.tolist()]
            file.writelines(
                f"{t:.3f},{row}\n" for t, row in zip(chunk.t.tolist(), cells, strict=True)
            )


def write_ros2(path, hours, storage):
    from scalar_attitude.recordings.bags.writer import bag_writer
    from scalar_attitude.recordings.bags.written_topics import InputTopics

    topics = InputTopics()
    with bag_writer(path, storage) as writer:
        for chunk in minutes(hours):
            writer.write(chunk, topics.batches(chunk))


def write_ros1(path, hours):
    from rosbags.rosbag1 import Writer
    from rosbags.typesys import Stores, get_typestore

    from scalar_attitude.recordings.bags.written_topics import InputTopics

    store, connections = get_typestore(Stores.ROS1_NOETIC), {}
    with Writer(path) as writer:
        for chunk in minutes(hours):
            batches = InputTopics().batches(chunk)
            for row, t in enumerate(chunk.t.tolist()):
                for topic, kind, _, payloads, *_ in batches:
                    if topic not in connections:
                        connections[topic] = writer.add_connection(topic, kind, typestore=store)
                    # ROS 1 lays out imu_link's header as CDR does, without the padding.
                    data = payloads[row][:12] + b"\x08\0\0\0imu_link" + payloads[row][28:]
                    writer.write(connections[topic], round(t * 1e9), data)


def write_unsorted(path, hours):
    write_ros2(path, hours, "sqlite3")
    with closing(sqlite3.connect(next(path.glob("*.db3")))) as database, database:
        minute = "(timestamp / 60000000000)"
        database.execute(
            f"UPDATE messages SET id = id + ({round(60 * hours)} - {minute}) * 1000000000"
        )


def write_apart(path, hours):
    from scalar_attitude.recordings.bags.writer import bag_writer
    from scalar_attitude.recordings.bags.written_topics import InputTopics

    with bag_writer(path, "mcap") as writer:
        for chunk in minutes(hours):
            mag, gyro = InputTopics().batches(replace(chunk, acc=0 * chunk.acc))
            _, acc = InputTopics().batches(replace(chunk, gyr=0 * chunk.gyr))
            writer.write(chunk, [mag, acc._replace(topic="/accel"), gyro])


def write_flight_log(path, hours, form):
    sys.path.append(str(Path(__file__).parents[1] / "test"))
    from support import flight_logs as logs

    with path.open("wb") as file:
        for minute in minutes(hours, keep_truth=True):
            flight = logs.as_logged(minute)
            if form == "ulog":
                head, data = logs.ulog_parts(logs.usual_px4(flight))
            else:
                head, data = logs.bin_parts(logs.usual_ardupilot(flight))
            file.write(data if file.tell() else head + data)


WRITERS = {
    "csv": write_csv,
    "mcap": partial(write_ros2, storage="mcap"),
    "sqlite3": partial(write_ros2, storage="sqlite3"),
    "ros1": write_ros1,
    "unsorted": write_unsorted,
    "apart": write_apart,
    "ulog": partial(write_flight_log, form="ulog"),
    "bin": partial(write_flight_log, form="bin"),
}


def measure(*arguments):
    """Return a Python child's CPU seconds and peak resident megabytes."""
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        log.seek(0)
        if status:
            sys.exit(log.read().decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def recording(folder, form, hours, shortest):
    path = folder / f"{form}_{hours:g}{ {'csv': '.csv', 'ros1': '.bag'}.get(form, '') }"
    if form in ("csv", "ulog", "bin") or hours == shortest:
        # In a child, since a child's peak memory starts from its parent's.
        measure(__file__, *sys.argv[1:], "--formats", form, "--hours", hours, "--write", path)
        return path
    first = next(folder.glob(f"{form}_{shortest:g}*"))
    part = first if first.is_file() else next(p for p in first.iterdir() if p.suffix != ".yaml")
    path = Path(tempfile.mkdtemp(dir=folder))
    for count in range(round(hours / shortest)):
        os.link(part, path / f"part_{count}{part.suffix}")
    return path


def commands(formats, hours):
    print("| input | hours | command | CPU s | MB |")
    print("| --- | --- | --- | --- | --- |")
    for form in formats:
        with tempfile.TemporaryDirectory() as name:
            path = recording(Path(name), form, hours, hours)
            for label, *arguments in (
                ("run --report", Path(name, "report.html")),
                ("run --smooth", "-o", os.devnull),
                ("check",),
                ("calibrate",),
            ):
                words = *label.split(), *arguments, path
                seconds, megabytes = measure("-m", "scalar_attitude.cli.main", *words)
                print(
                    f"| {form} | {hours:g} | {label} | {seconds:.1f} | {megabytes:.0f} |",
                    flush=True,
                )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--hours", type=float, nargs="+", default=[0.1, 1.0])
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    parser.add_argument("--commands", action="store_true")
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    shortest = min(args.hours)
    if args.write:
        (form,) = args.formats
        return WRITERS[form](args.write, shortest)
    if args.commands:
        return commands(args.formats, shortest)

    print("| input | hours | run: CPU s | run: MB | peer reads: CPU s | peer: MB |")
    print("| --- | --- | --- | --- | --- | --- |")
    for form in args.formats:
        with tempfile.TemporaryDirectory() as folder:
            for hours in sorted(args.hours):
                path = recording(Path(folder), form, hours, shortest)
                figures = measure("-m", "scalar_attitude.cli.main", "run", path, "-o", os.devnull)
                if hours == shortest:
                    figures += measure("-c", PEERS.get(form, PEERS["bag"]), path)
                cells = [f"{figure:.3g}" for figure in figures] + [""] * (4 - len(figures))
                print(f"| {form} | {hours:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
