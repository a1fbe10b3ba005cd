"""The evidence that a chunk answers a query, as one number a signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from segseek.arrays import Floats, Int32s
from segseek.models.vocabulary import BODY, CONTEXT, GROUPS, HEAD, Vocabulary
from segseek.search.messages import message_share
from segseek.search.query import Query, definition_keys
from segseek.search.rows import ROLES
from segseek.search.snapshot import Snapshot
from segseek.search.weights import SAME_FROM
from segseek.sources.outline import Kind
from segseek.sources.roles import Role
from segseek.store.records import StoredChunk

_FAMILY = {"typescript": "javascript", "cpp": "c"}


@dataclass(frozen=True)
class Candidates:
    """What recall found. The mappings are by chunk id, and lack the chunks that their search missed."""

    rows: Int32s
    chunk_ids: list[int]
    cosines: Floats
    bm25: Mapping[int, float]
    # Those that define a name in the query, and those that quote a phrase of it.
    defining: Mapping[int, StoredChunk]
    quoting: Mapping[int, StoredChunk]


def signals(query: Query, found: Candidates, snapshot: Snapshot, vocabulary: Vocabulary) -> dict[str, Floats]:
    """A signal that is zero for every candidate may be left out."""
    view = snapshot.vectors

    def column(values: Mapping[int, float], default: float = 0.0) -> Floats:
        return np.array([values.get(chunk_id, default) for chunk_id in found.chunk_ids], np.float32)

    not_a_function, side_role, wanted_role = _by_trait(query.wanted_roles).take(
        view.rows.traits[found.rows], axis=1
    )
    result = {
        "cosine": found.cosines,
        "not_a_function": not_a_function,
        "side_role": side_role,
        "wanted_role": wanted_role,
    }
    if found.bm25:
        # A chunk that lexical recall missed scores no more than the last one it found.
        result["bm25"] = column(found.bm25, 0.7 * min(found.bm25.values())) / max(found.bm25.values())
    if found.defining:
        defines = {chunk_id: _defines(query, chunk) for chunk_id, chunk in found.defining.items()}
        result["defines" if query.spelling else "defines_mentioned"] = column(defines)
    if found.quoting:
        result["has_message"] = column(
            {
                c.id: message_share(query.raw, query.sequence, c.code, c.summary)
                for c in found.quoting.values()
            }
        )
    if query.language:
        family = _FAMILY.get(query.language, query.language)
        languages = (view.group_names[group][1] for group in view.rows.groups[found.rows].tolist())
        result["other_language"] = np.array([_FAMILY.get(n, n) != family for n in languages], np.float32)
    if query.terms:
        result |= _coverage(query, found.rows, snapshot, vocabulary)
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


def _coverage(query: Query, rows: Int32s, snapshot: Snapshot, vocabulary: Vocabulary) -> dict[str, Floats]:
    """How much of the query a chunk's terms cover, counting near-synonyms and telling terms most."""
    asked = vocabulary.ids(query.terms)
    terms, offsets = snapshot.vectors.rows.terms_of(rows)
    cosines = vocabulary.best_matches(asked, terms.astype(np.int32), offsets)
    shares = vocabulary.importance(asked)
    if shares is None:
        shares = snapshot.lexical.inverse_frequencies(query.terms)
    matches = (np.minimum(cosines, SAME_FROM) * (shares / (SAME_FROM * shares.sum()))).reshape(
        len(rows), GROUPS, -1
    )
    head, body, context = matches[:, HEAD], matches[:, BODY], matches[:, CONTEXT]
    return {
        "coverage": np.maximum(np.maximum(head, body), context).sum(axis=1),
        "head_coverage": head.sum(axis=1),
        "context_coverage": context.sum(axis=1),
        "length": np.log1p(offsets[CONTEXT::GROUPS] - offsets[:-1:GROUPS], dtype=np.float32),
    }
