"""Find the files that make up a bag."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from scalar_attitude.errors import InputError

METADATA = "metadata.yaml"
_STORAGE = re.compile(r"(.*\.(?:mcap|db3|bag|bag\.active))(\.zstd?|\.gz|\.bz2|\.xz)?", re.I)
# The parts of a split bag are 3_NAME_DATE from Lyrical on, and before it NAME_3 or NAME_DATE_3.
_PARTS = (
    re.compile(r"(?P<number>\d+)_(?P<name>.*)\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d(?P<type>\.\w+)"),
    re.compile(r"(?P<name>.*?)(\d{4}(-\d\d){5})?_(?P<number>\d+)(?P<type>\.\w+)(\.active)?"),
)
_MAX_METADATA_BYTES = 1 << 24


@dataclass
class Listing:
    files: list[Path]
    losses: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)  # messages per topic, as recorded


def is_storage_name(path: Path) -> bool:
    return bool(_STORAGE.fullmatch(path.name)) and not path.name.startswith(".")


def is_bag_folder(folder: Path) -> bool:
    return (folder / METADATA).is_file() or any(map(is_storage_name, folder.iterdir()))


def list_folder(folder: Path) -> Listing:
    present: dict[str, Path] = {}
    for path in sorted(filter(is_storage_name, folder.iterdir()), key=_natural_order):
        # Where compression was interrupted both files exist, and the plain one sorts first.
        present.setdefault(_plain_name(path.name), path)
    if not present:
        raise InputError(f"the folder has a {METADATA} but no .mcap or .db3 file")
    names, counts = _read_metadata(folder / METADATA)
    if any(name in present for name in names):
        listing = Listing([present[name] for name in names if name in present], counts=counts)
        listing.losses = [f"{name} is missing" for name in names if name not in present]
        if others := [name for name in present if name not in names]:
            listing.notes.append(f"not listed in {METADATA}, and left out: {', '.join(others)}")
        return listing

    series = set(map(series_of, present))
    if len(series) > 1:
        raise InputError(f"the folder holds several bags: name one ({', '.join(present)})")
    numbers = [int(part["number"]) for part in map(_part, present) if part]
    listing = Listing(list(present.values()))
    if numbers and (absent := max(numbers) - min(numbers) + 1 - len(numbers)) > 0:
        listing.losses.append(f"{absent} of the numbered files are missing")
    cause = "" if series.pop().endswith(".bag") else f"no usable {METADATA}: "
    listing.notes.append(f"{cause}reading {len(present)} file(s) in the order of their names")
    return listing


def series_of(name: str) -> str:
    """Return what the names of all the files of one bag share."""
    return part["name"] + part["type"] if (part := _part(name)) else name


def _part(name: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(_plain_name(name)) for form in _PARTS)), None)


def _plain_name(name: str) -> str:
    match = _STORAGE.fullmatch(name)
    return match[1] if match else name


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def _read_metadata(path: Path) -> tuple[list[str], dict[str, int]]:
    """Return the files and message counts that the metadata lists, or none if it is damaged."""
    import yaml

    try:
        with path.open("rb") as file:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            bag = yaml.load(file.read(_MAX_METADATA_BYTES), loader)["rosbag2_bagfile_information"]
        names = [_plain_name(Path(name).name) for name in bag["relative_file_paths"]]
        counts = {
            "/" + topic["topic_metadata"]["name"].lstrip("/"): int(topic["message_count"])
            for topic in bag["topics_with_message_count"]
        }
    except (OSError, yaml.YAMLError, KeyError, TypeError, ValueError, AttributeError):
        return [], {}
    return list(dict.fromkeys(names)), counts
