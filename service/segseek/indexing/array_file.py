"""Arrays and a JSON header in one checksummed file, replaced atomically and read by memory map."""

import json
import mmap
import os
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MAGIC = b"SEGSEEK1"
# Magic, the CRC-32 of all that follows it, and the length of the JSON.
_PREFIX = struct.Struct("<8sII")
_ALIGNMENT = 64
_CHECKED_AT_ONCE = 1 << 22


class DamagedFileError(Exception):
    pass


def write_arrays(
    path: Path, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]], spare: float = 0.0
) -> None:
    """Each array is followed by rows of zeros, `spare` times as many as it has, for a reader to fill."""
    rooms = {name: np.zeros((int(spare * len(a)), *a.shape[1:]), a.dtype) for name, a in arrays.items()}
    layout = {name: (a.dtype.str, (len(a) + len(rooms[name]), *a.shape[1:])) for name, a in arrays.items()}
    text = json.dumps({"header": header, "arrays": layout}).encode()
    partial = path.with_name(path.name + ".partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            file.seek(_PREFIX.size)
            checksum = 0

            def put(part: bytes | memoryview) -> None:
                nonlocal checksum
                file.write(part)
                checksum = zlib.crc32(part, checksum)

            put(text)
            for name, array in arrays.items():
                put(bytes(-file.tell() % _ALIGNMENT))
                for rows in (array, rooms[name]):
                    put(np.ascontiguousarray(rows).reshape(-1).data)
            file.seek(0)
            file.write(_PREFIX.pack(_MAGIC, checksum, len(text)))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def release_pages(array: NDArray[Any]) -> None:
    """Stop holding the file behind one of `read_arrays`' arrays in memory. What was written to any is lost."""
    owner: Any = array
    while not isinstance(owner, mmap.mmap):
        owner = owner.obj if isinstance(owner, memoryview) else owner.base
    owner.madvise(mmap.MADV_DONTNEED)


def read_arrays(path: Path) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """The arrays are views of the file, spare rows included. Writing to one does not change the file."""
    try:
        with path.open("rb") as file:
            magic, expected, length = _PREFIX.unpack(file.read(_PREFIX.size))
            # Read apart from the map, so that checking does not make the whole file resident.
            checksum = 0
            while block := file.read(_CHECKED_AT_ONCE):
                checksum = zlib.crc32(block, checksum)
            if (magic, checksum) != (_MAGIC, expected):
                raise ValueError("its checksum does not match")
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        offset = _PREFIX.size + length
        contents = json.loads(data[_PREFIX.size : offset])
        arrays = {}
        for name, (dtype, shape) in contents["arrays"].items():
            offset += -offset % _ALIGNMENT
            arrays[name] = np.frombuffer(data, dtype, int(np.prod(shape)), offset).reshape(shape)
            offset += arrays[name].nbytes
        return dict(contents["header"]), arrays
    except (ValueError, KeyError, TypeError, struct.error) as error:
        raise DamagedFileError(f"{path} is damaged: {error}") from error
