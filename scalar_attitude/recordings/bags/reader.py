"""Read a bag in two passes: decode the candidate topics, then merge the chosen ones."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.files.compression import unpacked
from scalar_attitude.recordings.bags import mcap, ros1, sqlite
from scalar_attitude.recordings.bags.chunks import bag_chunks
from scalar_attitude.recordings.bags.contents import Contents
from scalar_attitude.recordings.bags.folder import Listing, list_folder
from scalar_attitude.recordings.bags.messages import IMU
from scalar_attitude.recordings.bags.named_topics import is_named, select_named
from scalar_attitude.recordings.bags.selection import Selection, is_wanted, select
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Recording

_SCANNERS = {mcap.MAGIC: mcap.scan, sqlite.MAGIC: sqlite.scan, ros1.MAGIC: ros1.scan}
MAGICS = tuple(_SCANNERS)


def stream_bag(path: Path, options: ReadOptions) -> Iterator[Recording]:
    name = path.resolve().name if path.is_dir() else path.stem
    names_a_field = "." in f"{options.imu_topic}{options.accel_topic}{options.mag_topic}"
    with ExitStack() as stack:
        # Looking into other messages is slow, so it is done only where it is asked for or needed.
        for opens_messages in (names_a_field, True):
            listing = list_folder(path) if path.is_dir() else Listing([path])
            filters = partial(is_wanted, options), partial(is_named, options)
            contents = stack.enter_context(closing(Contents(*filters, opens_messages)))
            _scan_files(listing, contents, options)
            if opens_messages or IMU in contents.types.values():
                break
        try:
            selection = select(contents, options)
        except InputError as error:
            raise InputError("; ".join([*listing.losses[:3], str(error)])) from None
        notes = (*listing.notes, *_loss_notes(listing, contents, selection), *selection.notes)
        others, named, extras = select_named(contents, selection, options, listing.counts)
        has_truth = False
        with Progress(name, selection.imu.count, " messages", options.progress) as progress:
            chunks = bag_chunks(name, selection, named, contents.playback, progress.reach)
            if (chunk := next(chunks, None)) is None:
                raise InputError(f"{selection.imu.name} holds no gyro: name it with --imu-topic")
            while chunk is not None:
                following = next(chunks, None)
                has_truth |= chunk.scored is not None and bool(chunk.scored.any())
                if selection.truth and not has_truth and following is None:
                    notes += (f"{selection.truth.name} scores no sample: check its stamps",)
                chunk.others, chunk.extras, chunk.notes, notes = others, tuple(extras), notes, ()
                yield chunk
                chunk = following


def _scan_files(listing: Listing, contents: Contents, options: ReadOptions) -> None:
    sizes = [file.stat().st_size for file in listing.files]
    with Progress("reading", sum(sizes), "B", options.progress) as progress:

        def reach(index: int, fraction: float) -> None:
            progress.reach(sum(sizes[:index]) + int(fraction * sizes[index]))

        for index, file in enumerate(listing.files):
            if problem := _scan_file(file, contents, partial(reach, index)):
                listing.losses.append(f"{file.name} {problem}")


def _scan_file(file: Path, contents: Contents, reach: Callable[[float], None]) -> str | None:
    with unpacked(file) as (plain, damaged):
        with plain.open("rb") as handle:
            start = handle.read(16)
        for magic, scan in _SCANNERS.items():
            if start.startswith(magic):
                problem = scan(plain, contents, reach)
                # rosbag2 plays SQLite by time without exception, but not every MCAP file.
                contents.end_file(may_loop=magic != sqlite.MAGIC)
                return problem or ("is damaged" if damaged else None)
    if any(magic.startswith(start.rstrip(b"\0")) for magic in _SCANNERS):
        return "is cut short before its first message"
    return "is not an MCAP, SQLite or ROS 1 (format 2.0) bag"


def _loss_notes(listing: Listing, contents: Contents, selection: Selection) -> Iterator[str]:
    imu = selection.imu
    recorded = listing.counts.get(imu.name, 0)
    lost = recorded - imu.count - imu.unreadable
    if listing.losses or lost > 0:
        cause = "; ".join(listing.losses) or "the bag is incomplete"
        duration = imu.duration()
        rest = f"{lost} of {recorded} are lost" if lost > 0 else "any others are lost"
        yield f"{cause}: using the {imu.count} readable IMU samples ({duration:.1f} s); {rest}"
    for topic in contents.topics():
        if topic.unreadable:
            yield f"skipped {topic.unreadable} damaged message(s) on {topic.name}"
