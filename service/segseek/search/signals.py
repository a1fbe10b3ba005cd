"""The evidence that a chunk answers a query, as one number a signal."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from segseek.arrays import Floats, Int32s
from segseek.models.vocabulary import BODY, CONTEXT, GROUPS, HEAD, Vocabulary
from segseek.search.lexical import Statistics
from segseek.search.messages import message_share
from segseek.search.query import Query, definition_keys
from segseek.search.rows import ROLES
from segseek.search.snapshot import VectorView
from segseek.search.weights import SAME_FROM
from segseek.sources.outline import Kind
from segseek.sources.roles import Role
from segseek.store.records import StoredChunk

_VERBATIM_FROM = 0.98
_FAMILY = {"typescript": "javascript", "cpp": "c"}


def row_signals(
    query: Query, rows: Int32s, view: VectorView, vocabulary: Vocabulary, statistics: Statistics
) -> dict[str, Floats]:
    """Those that need no more than the index holds in memory."""
    by_trait = _by_trait(query.wanted_roles).take(view.rows.traits.take(rows), axis=1)
    result = dict(zip(("not_a_function", "side_role", "wanted_role"), by_trait, strict=True))
    result["generality"] = view.rows.generality.take(rows)
    if query.language:
        family = _FAMILY.get(query.language, query.language)
        languages = (view.group_names[group][1] for group in view.rows.groups[rows].tolist())
        result["other_language"] = np.array([_FAMILY.get(n, n) != family for n in languages], np.float32)
    if query.terms:
        result |= _coverage(query, rows, view, vocabulary, statistics)
    return result


def text_signals(
    query: Query,
    chunk_ids: Sequence[int],
    bm25: Mapping[int, float],
    defining: Sequence[StoredChunk],
    quoting: Sequence[StoredChunk],
) -> dict[str, Floats]:
    """Those that come of lexical recall. One that is zero for every candidate is left out."""

    def column(values: Mapping[int, float], default: float = 0.0) -> Floats:
        return np.array([values.get(chunk_id, default) for chunk_id in chunk_ids], np.float32)

    result = {}
    if bm25:
        # A chunk that lexical recall missed scores no more than the last one it found.
        result["bm25"] = column(bm25, 0.7 * min(bm25.values())) / max(bm25.values())
    if defining:
        defines = {chunk.id: _defines(query, chunk) for chunk in defining}
        result["defines" if query.spelling else "defines_mentioned"] = column(defines)
    if quoting:
        result["has_message"] = column(
            {c.id: message_share(query.raw, query.sequence, c.code, c.summary) for c in quoting}
        )
    return result


@lru_cache
def _by_trait(wanted: frozenset[str]) -> Floats:
    """Three signals for each value of `Rows.traits`."""
    columns = [
        (not_a_function, role != Role.IMPLEMENTATION and role not in wanted, role in wanted)
        for role in ROLES
        for not_a_function in (False, True)
    ]
    return np.array(columns, np.float32).T.copy()


def _defines(query: Query, chunk: StoredChunk) -> float:
    """Highest for the right class, the very spelling, and a body rather than a prototype."""
    keys = definition_keys(chunk.symbol, chunk.path)
    qualified = any("." in name and name in keys for name in query.names)
    spelled = chunk.symbol.rpartition(".")[2] == query.spelling
    # A plain word may be meant as a description, and then a function of that name is only likely.
    sure = 0.3 if len(query.terms) == 1 and (query.spelling or "").islower() and not qualified else 1.0
    return sure * (1.0 + 0.6 * qualified + 0.25 * spelled - 0.2 * (chunk.kind == Kind.PROTOTYPE))


def _coverage(
    query: Query, rows: Int32s, view: VectorView, vocabulary: Vocabulary, statistics: Statistics
) -> dict[str, Floats]:
    """How much of the query a chunk's terms cover, counting near-synonyms and telling terms most."""
    asked = vocabulary.ids(query.terms)
    terms, offsets = view.rows.terms_of(rows)
    cosines = vocabulary.best_matches(asked, terms.astype(np.int32), offsets)
    shares = vocabulary.importance(asked)
    if shares is None:
        shares = np.array(list(map(statistics.rarity, query.terms)), np.float32)
    shares = shares / shares.sum()
    matches = cosines.reshape(len(rows), GROUPS, -1)
    head, body, context = matches[:, HEAD], matches[:, BODY], matches[:, CONTEXT]
    anywhere = np.maximum(np.maximum(head, body), context)
    covered = (np.minimum(np.array([anywhere, head, context]), SAME_FROM) * (shares / SAME_FROM)).sum(axis=2)
    return {
        "coverage": covered[0],
        "head_coverage": covered[1],
        "context_coverage": covered[2],
        "verbatim": ((anywhere > _VERBATIM_FROM) * shares).sum(axis=1),
        "length": np.log1p(offsets[CONTEXT::GROUPS] - offsets[:-1:GROUPS], dtype=np.float32),
    }
