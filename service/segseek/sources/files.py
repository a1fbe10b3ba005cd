"""List and read a folder's source files, with a reason for each one that is passed over."""

import os
import re
import stat
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path

import rignore

from segseek.errors import InvalidInputError
from segseek.sources.decoding import decode
from segseek.sources.languages import NOT_CODE, PLAIN_TEXT

MAX_FILE_BYTES = 2 * 1024 * 1024
_MAX_DATA_CHARACTERS = 200_000
_MINIFIED_LINE = 500
_VERSION_CONTROL = frozenset({".git", ".hg", ".svn", ".jj"})
_CACHES = frozenset({"__pycache__", "node_modules"})
_CREDENTIALS = re.compile(
    r"\.env(\.(?!example|sample|template).+)?|\.(netrc|npmrc|pypirc|pgpass|htpasswd|git-credentials)"
    r"|id_(rsa|dsa|ecdsa|ed25519)|credentials(\.json)?|.*\.(pem|key|p12|pfx|jks|keystore)"
)
_GENERATED = re.compile(r".*(\.lock|-lock\.json|-lock\.yaml|\.map|\.svg)|go\.sum")


class SkipReason(StrEnum):
    BINARY = "binary"
    CREDENTIALS = "credentials"
    DATA = "data"
    LINK = "link"
    MINIFIED = "minified"
    NAME = "name_not_utf8"
    OVERSIZED = "oversized"
    SPECIAL = "special_file"
    UNREADABLE = "unreadable"


def resolve_folder(source: str | Path) -> Path:
    try:
        folder = Path(source).expanduser().resolve()
        if str(source) and folder.is_dir():
            os.scandir(folder).close()
            return folder
    except (OSError, ValueError, RuntimeError) as error:
        raise InvalidInputError(f"Cannot read the source {str(source)!r}: {error}", "source") from error
    raise InvalidInputError(f"The source {str(source)!r} is not a folder.", "source")


def list_files(root: Path, leave_out: Path | None = None) -> Iterator[str]:
    """Relative paths, with `/`, of all that git's ignore rules and `.segseekignore` let through."""

    # os.path answers False where pathlib would raise, as inside a folder that cannot be searched.
    def excluded(path: Path) -> bool:
        if path == root:
            return False
        if path.name in _VERSION_CONTROL or path.name in _CACHES or path == leave_out:
            return True
        return os.path.isfile(path / "pyvenv.cfg")

    # Rules above the source belong to a project around it, which may well ignore the source whole.
    walker = rignore.walk(
        root,
        ignore_hidden=False,
        read_ignore_files=False,
        read_parents_ignores=False,
        require_git=False,
        additional_ignore_paths=[".segseekignore"],
        should_exclude_entry=excluded,
    )
    while True:
        try:
            path = next(walker, None)
        except OSError:
            continue  # An unreadable folder, which `_unwalkable` has reported already.
        if path is None:
            return
        found = [path] if os.path.islink(path) or not os.path.isdir(path) else _unwalkable(path)
        yield from (each.relative_to(root).as_posix() for each in found)


def _unwalkable(folder: Path) -> list[Path]:
    """What the walker would drop without a word: names that are not UTF-8, or a closed folder whole."""
    try:
        return [folder / name for name in os.listdir(folder) if printable_path(name) != name]
    except OSError:
        return [folder]


def read_source(root: Path, path: str) -> str | SkipReason:
    """The file's text, or why it is not indexed. Tell the two apart with `isinstance(..., SkipReason)`."""
    name = path.rpartition("/")[2].lower()
    if printable_path(path) != path:
        return SkipReason.NAME
    if _CREDENTIALS.fullmatch(name):
        return SkipReason.CREDENTIALS
    if _GENERATED.fullmatch(name):
        return SkipReason.DATA
    file = root / path
    try:
        status = file.lstat()
        if stat.S_ISDIR(status.st_mode):
            return SkipReason.UNREADABLE
        if not stat.S_ISREG(status.st_mode):
            return SkipReason.LINK if stat.S_ISLNK(status.st_mode) else SkipReason.SPECIAL
        if status.st_size > MAX_FILE_BYTES:
            return SkipReason.OVERSIZED
        text = decode(file.read_bytes())
    except OSError:
        return SkipReason.UNREADABLE
    return SkipReason.BINARY if text is None else text


def reason_to_skip(path: str, text: str, language: str) -> SkipReason | None:
    """What only a file's text and language can tell."""
    if language in NOT_CODE and len(text) > _MAX_DATA_CHARACTERS:
        return SkipReason.DATA
    dense = len(text) > _MINIFIED_LINE * (text.count("\n") + 4)
    if ".min." in path.rpartition("/")[2] or (
        dense and language in ("javascript", "css", "json", PLAIN_TEXT)
    ):
        return SkipReason.MINIFIED
    return None


def printable_path(path: str) -> str:
    """The path with any byte that is not UTF-8 written as an escape."""
    return os.fsencode(path).decode(errors="backslashreplace")
