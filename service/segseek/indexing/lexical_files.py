"""Check tantivy's files before it opens them. It writes checksums, but never reads them."""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

# A file ends with a JSON footer, that footer's length, and a magic number.
_TAIL = struct.Struct("<II")
_MAGIC = 1337
_PARTS = ("idx", "term", "store", "fast", "fieldnorm", "pos")
_CHECKED_AT_ONCE = 1 << 22


def verify(folder: Path) -> None:
    """Raises ValueError or OSError unless every file of every segment is whole."""
    try:
        meta = json.loads((folder / "meta.json").read_bytes())
        for segment in meta["segments"]:
            for file in _files(folder, segment):
                _verify_file(file)
            # The count is in no checksummed file, and tantivy would read past the end of its arrays.
            if not 0 < segment["max_doc"] <= (folder / f"{_stem(segment)}.fieldnorm").stat().st_size:
                raise ValueError("a segment's size is wrong")
    except (KeyError, TypeError, AttributeError, struct.error) as error:
        raise ValueError(f"its list of segments is wrong: {error}") from error


def drop_uncommitted(folder: Path) -> None:
    """A commit that was cut short leaves lists of deletions, and tantivy would fail on reusing their names."""
    segments = json.loads((folder / "meta.json").read_bytes())["segments"]
    committed = {file for segment in segments for file in _files(folder, segment)}
    for file in set(folder.glob("*.del")) - committed:
        file.unlink()


def _stem(segment: dict[str, Any]) -> str:
    return str(segment["segment_id"].replace("-", ""))


def _files(folder: Path, segment: dict[str, Any]) -> list[Path]:
    deletions = [f"{segment['deletes']['opstamp']}.del"] if segment.get("deletes") else []
    return [folder / f"{_stem(segment)}.{part}" for part in (*_PARTS, *deletions)]


def _verify_file(path: Path) -> None:
    with path.open("rb") as file:
        end = file.seek(-_TAIL.size, 2)
        length, magic = _TAIL.unpack(file.read())
        left = file.seek(end - length)
        expected, checksum = json.loads(file.read(length))["crc"], 0
        file.seek(0)
        while block := file.read(min(left, _CHECKED_AT_ONCE)):
            checksum, left = zlib.crc32(block, checksum), left - len(block)
    if (magic, checksum) != (_MAGIC, expected):
        raise ValueError(f"the checksum of {path.name} does not match")
