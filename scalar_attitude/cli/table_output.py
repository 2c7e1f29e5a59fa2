"""What the name of `run`'s table says about its format."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

from scalar_attitude.errors import ScalarAttitudeError

_COMPRESSORS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_TAB_SUFFIXES = (".tsv", ".tab")
_FOR_A_BAG = "for a rosbag2, give --bag FOLDER, and --storage sqlite3 or mcap"
# Any other name, such as out.txt or take.2, promises nothing that CSV is not.
_OTHER_FORMATS = {
    "bag db3 mcap rosbag rosbag2 sqlite sqlite3 db": _FOR_A_BAG,
    "png svg pdf jpg jpeg gif bmp tif tiff eps webp": "for a picture, give --plot",
    "html htm": "for a page, give --report",
    "zip zst zstd lz4 7z rar tar tgz": "it compresses a name that ends in .gz, .bz2 or .xz",
    "json jsonl ndjson yaml yml xml toml md xlsx xls ods docx mat h5 hdf5 hdf nc npy npz pkl "
    "pickle parquet feather arrow ulg bin tlog tum mp4": "name a .csv or .tsv file",
}


def check_table_name(name: str, has_storage: bool) -> None:
    """Refuse a name that promises another format. A Path would have lost its final slash."""
    path = Path(name).expanduser()
    if path.is_dir() or name.endswith("/"):
        raise ScalarAttitudeError(f"{name} is a folder, and -o writes a CSV file: {_FOR_A_BAG}")
    if path.exists() and not path.is_file():
        return  # a pipe or a device
    suffix = _text_suffix(path)
    if not suffix and (has_storage or re.search(r"(?i)(\b|_|ros2?)bag(?![a-z])", path.name)):
        raise ScalarAttitudeError(f"-o writes CSV: name it {name}.csv, or, {_FOR_A_BAG}")
    for suffixes, advice in _OTHER_FORMATS.items():
        if suffix[1:] in suffixes.split():
            raise ScalarAttitudeError(f"-o writes CSV, not {suffix}: {advice}")


def open_table_file(path: Path, name: Path) -> TextIO:
    """Take CSV text, and store it at `path` as `name` says, which may be a link to it."""
    binary = _COMPRESSORS.get(name.suffix.lower(), open)(path, "wb")
    wrapper = _WithTabs if _text_suffix(name) in _TAB_SUFFIXES else io.TextIOWrapper
    return wrapper(binary, encoding="ascii")


def _text_suffix(path: Path) -> str:
    return (Path(path.stem) if path.suffix.lower() in _COMPRESSORS else path).suffix.lower()


class _WithTabs(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return super().write(text.replace(",", "\t"))
