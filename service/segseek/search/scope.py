"""Turn a request's filters into the rows that recall may return."""

import re
from dataclasses import dataclass

import numpy as np
from wcmatch import glob

from segseek.arrays import Int32s, Mask
from segseek.errors import InvalidInputError
from segseek.search.filters import Filters
from segseek.search.snapshot import Snapshot
from segseek.store.chunks import ChunkStore

_CACHED_SCOPES = 32
_GLOB_FLAGS = glob.GLOBSTAR | glob.BRACE | glob.DOTGLOB | glob.FORCEUNIX


@dataclass(frozen=True, eq=False)
class Scope:
    size: int
    # None lets every row through.
    allowed: Mask | None
    # The same rows as a list, kept under a filter so that a narrow one costs only its own size.
    rows: Int32s | None = None
    # The files that the path globs match, for lexical recall.
    file_ids: list[int] | None = None


def resolve_scope(filters: Filters, snapshot: Snapshot, store: ChunkStore) -> Scope:
    view = snapshot.vectors
    if not filters:
        return Scope(view.size, view.live)
    if scope := snapshot.scopes.get(filters):
        return scope

    wanted = np.array([filters.admits(repo, language) for repo, language in view.group_names], dtype=bool)
    allowed = wanted[view.rows.groups]
    file_ids = None
    if filters.paths:
        matches = compile_globs(filters.paths).match
        file_ids = [file_id for file_id, path in store.paths(snapshot.generation) if matches(path)]
        allowed &= np.isin(view.rows.file_ids, file_ids)
    if view.live is not None:
        allowed &= view.live
    rows = np.flatnonzero(allowed).astype(np.int32)
    if len(snapshot.scopes) >= _CACHED_SCOPES:
        snapshot.scopes.clear()
    snapshot.scopes[filters] = scope = Scope(len(rows), allowed, rows, file_ids)
    return scope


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
