"""Semantic recall: from a query's vector to the rows that are worth reranking."""

import math

from segseek import _engine
from segseek.arrays import Floats, Int32s
from segseek.models.cells import COPIES
from segseek.search.requests import Recall, RecallPath
from segseek.search.scope import Scope
from segseek.settings import Settings

# Up to here, scoring every row in scope takes no longer than hashing the query and probing.
EXACT_UP_TO = 16_000
_MAX_RELAX = 12
# Scoring one vector takes about as long as estimating this many entries.
_ENTRIES_A_VECTOR = 8
_ENTRIES_A_CANDIDATE = 20
# A cell's entries give only an estimate, so this many are scored for each candidate that is wanted.
_ESTIMATES_A_CANDIDATE = 2


def default_budget(size: int) -> int:
    """How many entries of the cell tables a search reads. Cells get finer as a corpus grows, so this lags it."""
    return round(64 * math.sqrt(size))


def recall(
    scope: Scope, query: Floats, how: Recall, count: int, settings: Settings, is_code: bool = False
) -> tuple[RecallPath, Int32s]:
    """The path that ran, and up to `count` rows as a batch of one, padded with -1."""
    view, rows = scope.view, scope.view.rows
    # Only the rows in scope count towards a budget, so a filter means reading more.
    budget = (settings.budget or default_budget(view.size)) * len(rows.scales) // max(scope.size, 1)
    if how == "exact" or (how == "auto" and scope.size <= max(EXACT_UP_TO, budget // _ENTRIES_A_VECTOR)):
        if scope.rows is not None:
            return "exact", _engine.rerank(rows.vectors, rows.scales, query, scope.rows[None], count)[0]
        return "exact", _engine.exact_search(rows.vectors, rows.scales, query, count, scope.allowed)[0]

    if how != "hamming" and isinstance(view.tables, _engine.CellTables):
        budget = min(max(budget, _ENTRIES_A_CANDIDATE * count), COPIES * len(rows.scales) + 1)
        likely, _ = view.tables.search(query, _ESTIMATES_A_CANDIDATE * count, budget, scope.allowed)
        return "tables", _engine.rerank(rows.vectors, rows.scales, query, likely, count)[0]

    outputs = (view.heads.code if is_code else view.heads.query)(query)
    if how == "hamming" or isinstance(view.tables, _engine.CellTables):
        code, _ = _engine.hash_codes(outputs, settings.segment_bits)
        return "hamming", _engine.hamming_scan(rows.codes, code, count, scope.allowed)[0]

    relax = settings.query_relax
    while True:
        found, _ = view.tables.search(
            outputs,
            count,
            relax=relax,
            threshold=settings.relax_threshold,
            order=settings.order,
            allowed=scope.allowed,
        )
        # In a small scope most buckets are empty: probe more of them rather than answer short.
        enough = found[0, min(count, scope.size) - 1] >= 0 if scope.size else True
        if enough or relax == _MAX_RELAX or settings.order == "matches":
            return "tables", found
        relax = min(relax + 2, _MAX_RELAX)
