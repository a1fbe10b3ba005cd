"""Which files a request's path globs match."""

import re

from wcmatch import glob

from segseek.errors import InvalidInputError
from segseek.store.chunks import ChunkStore

_CACHED = 32
_GLOB_FLAGS = glob.GLOBSTAR | glob.BRACE | glob.DOTGLOB | glob.FORCEUNIX
_MAX_HINTS = 20


class PathMatcher:
    """A file's id is never reused and its path never changes, so an answer only ever needs extending."""

    def __init__(self, store: ChunkStore) -> None:
        self._store = store
        self._found: dict[tuple[str, ...], tuple[int, list[int]]] = {}

    def file_ids(self, patterns: tuple[str, ...], last_file_id: int) -> list[int]:
        """May hold removed files too, and ones after `last_file_id`."""
        seen, found = self._found.get(patterns, (0, []))
        matches = compile_globs(patterns).match
        if seen < last_file_id:
            hints = list(map(_longest_literal, patterns)) if len(patterns) <= _MAX_HINTS else [""]
            found = found + [n for n, path in self._store.paths(seen, last_file_id, hints) if matches(path)]
            if len(self._found) >= _CACHED:
                self._found.clear()
            self._found[patterns] = (last_file_id, found)
        return found


def compile_globs(patterns: tuple[str, ...]) -> re.Pattern[str]:
    """As in .gitignore: a glob without a slash matches at any depth, and a folder stands for its files."""
    expanded = []
    for pattern in patterns:
        anywhere = "" if "/" in pattern.rstrip("/") else "**/"
        pattern = anywhere + (pattern.removeprefix("./").strip("/") or "**")
        expanded += [pattern, f"{pattern}/**"]
    try:
        return re.compile("|".join(glob.translate(expanded, flags=_GLOB_FLAGS, limit=4000)[0]))
    except Exception as error:  # wcmatch keeps its exception types private.
        raise InvalidInputError(f"Cannot use these path globs: {error}", "paths") from error


def _longest_literal(pattern: str) -> str:
    """Text that every matching path holds, by which SQL can leave out most of the others."""
    plain = re.split(r"[\[{\\\0]", pattern.removeprefix("./"))[0]
    return max(re.split(r"[*?/]", plain), key=len)
