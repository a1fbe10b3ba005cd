"""Turn a request's filters into the rows that recall may return."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from tantivy import Query

from segseek.arrays import Int32s, Mask
from segseek.search import lexical
from segseek.search.filters import Filters
from segseek.search.paths import PathMatcher
from segseek.search.snapshot import Snapshot, VectorView

_CACHED_SCOPES = 32


@dataclass(frozen=True, eq=False)
class Scope:
    view: VectorView
    # None without a filter. A list, so that a narrow filter costs only its own size.
    rows: Int32s | None = None
    # The same filter, for lexical recall.
    restriction: Sequence[Query] = ()

    @property
    def size(self) -> int:
        return self.view.size if self.rows is None else len(self.rows)

    @cached_property
    def allowed(self) -> Mask | None:
        """None lets every row through."""
        if self.rows is None:
            return self.view.live
        mask = np.zeros(len(self.view.rows.chunk_ids), bool)
        mask[self.rows] = True
        return mask


def resolve_scope(filters: Filters, snapshot: Snapshot, paths: PathMatcher) -> Scope:
    view = snapshot.vectors
    if not filters:
        return Scope(view)
    if scope := snapshot.scopes.get(filters):
        return scope

    wanted = np.array([filters.admits(repo, language) for repo, language in view.group_names], dtype=bool)
    file_ids = None
    if filters.paths:
        file_ids = paths.file_ids(filters.paths, int(view.rows.file_ids[-1:].sum()))
        rows = view.rows.of_files(file_ids)
        rows = rows[wanted[view.rows.groups[rows]]]
    else:
        rows = np.flatnonzero(wanted.take(view.rows.groups)).astype(np.int32)
    if view.live is not None:
        rows = rows[view.live[rows]]
    if len(snapshot.scopes) >= _CACHED_SCOPES:
        snapshot.scopes.clear()
    # A filter that lets everything through would only slow recall down.
    scope = (
        Scope(view) if len(rows) == view.size else Scope(view, rows, lexical.restriction(filters, file_ids))
    )
    snapshot.scopes[filters] = scope
    return scope
