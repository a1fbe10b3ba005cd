"""Remember each file's digest with its status, as git's index does, so that a sync need not read it again."""

import json
import os
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from segseek.indexing.preparing import CHUNKING

# A file this new could change again within one tick of its file system's clock, and keep its times.
_SETTLED_NANOSECONDS = 3_000_000_000


class Stamps:
    """The change time is part of a stamp. Unlike the modification time, no program can set it back."""

    def __init__(self, root: Path, file: Path | None = None) -> None:
        self._root, self._file = f"{root}/", file
        self._old: dict[str, str] = {}
        self._new: dict[str, str] = {}
        if file is not None:
            self._identity = [self._root, CHUNKING, version("segseek")]
            with suppress(OSError, ValueError, TypeError):
                identity, stamps = json.loads(file.read_bytes())
                self._old = dict(stamps) if identity == self._identity else {}

    def take(self, path: str) -> str | None:
        """Call this before reading the file. None if its status cannot be relied on."""
        try:
            status = os.lstat(self._root + path)
        except OSError:
            return None
        if time.time_ns() - max(status.st_ctime_ns, status.st_mtime_ns) < _SETTLED_NANOSECONDS:
            return None
        return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    def vouches(self, path: str, stamp: str | None, digest: str | None) -> bool:
        return stamp is not None and self._old.get(path) == f"{stamp} {digest}"

    def note(self, path: str, stamp: str | None, digest: str) -> None:
        if stamp is not None:
            self._new[path] = f"{stamp} {digest}"

    def save(self) -> None:
        """Nothing depends on it: without the file, or with a torn one, a sync reads everything."""
        if self._file is not None and self._new != self._old:
            with suppress(OSError):
                self._file.parent.mkdir(exist_ok=True)
                self._file.write_text(json.dumps([self._identity, self._new]))
