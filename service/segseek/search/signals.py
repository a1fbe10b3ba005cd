"""The evidence that a chunk answers a query, as one number a signal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from segseek.arrays import Floats
from segseek.models.vocabulary import Vocabulary
from segseek.search.query import Query, definition_keys
from segseek.search.weights import SIMILAR_FROM
from segseek.sources.outline import Kind
from segseek.sources.roles import Role
from segseek.store.records import StoredChunk

_FAMILY = {"typescript": "javascript", "cpp": "c"}


@dataclass(frozen=True)
class Candidates:
    """What recall found. The mappings are by chunk id, and lack the chunks that their search missed."""

    chunks: Sequence[StoredChunk]
    cosines: Floats
    bm25: Mapping[int, float]
    definitions: Mapping[int, float]
    messages: Mapping[int, float]
    # The inverse document frequency of each of the query's terms.
    rarity: Floats


def signals(query: Query, found: Candidates, vocabulary: Vocabulary) -> dict[str, Floats]:
    chunks = found.chunks
    # A chunk that lexical recall missed scores no more than the last one it found.
    best, floor = max(found.bm25.values(), default=1.0), 0.7 * min(found.bm25.values(), default=0.0)
    family = _FAMILY.get(query.language or "", query.language)
    defines = [_defines(query, chunk) if chunk.id in found.definitions else 0.0 for chunk in chunks]
    wanted = [chunk.role in query.wanted_roles for chunk in chunks]
    listed: dict[str, Sequence[float]] = {
        "bm25": [found.bm25.get(chunk.id, floor) / best for chunk in chunks],
        "defines" if query.spelling else "defines_mentioned": defines,
        "has_message": [found.messages.get(chunk.id, 0.0) for chunk in chunks],
        "other_language": [bool(family) and _FAMILY.get(c.language, c.language) != family for c in chunks],
        "not_a_function": [chunk.kind != Kind.FUNCTION and not chunk.is_snippet for chunk in chunks],
        "side_role": [
            c.role != Role.IMPLEMENTATION and not asked for c, asked in zip(chunks, wanted, strict=True)
        ],
        "wanted_role": wanted,
    }
    arrays = {name: np.array(values, np.float32) for name, values in listed.items()}
    return {"cosine": found.cosines, **arrays, **_term_matches(query, found, vocabulary)}


def _defines(query: Query, chunk: StoredChunk) -> float:
    """Highest for the right class, the very spelling, and a body rather than a prototype."""
    keys = definition_keys(chunk)
    qualified = any("." in name and name in keys for name in query.names)
    spelled = chunk.symbol.rpartition(".")[2] == query.spelling
    # A plain word may be meant as a description, and then a function of that name is only likely.
    sure = 0.3 if len(query.terms) == 1 and (query.spelling or "").islower() and not qualified else 1.0
    return sure * (1.0 + 0.6 * qualified + 0.25 * spelled - 0.2 * (chunk.kind == Kind.PROTOTYPE))


def _term_matches(query: Query, found: Candidates, vocabulary: Vocabulary) -> dict[str, Floats]:
    """How much of the query each field covers, counting near-synonyms in part and rare terms most."""
    if not query.terms:
        return {}
    cosines, sizes = vocabulary.best_matches(query.terms, [chunk.term_ids for chunk in found.chunks])
    matches = np.clip((cosines - SIMILAR_FROM) / (1 - SIMILAR_FROM), 0, 1)
    shares = found.rarity / found.rarity.sum()
    name, summary, body, context = (matches @ shares).T
    precision = np.minimum(matches[:, :2].sum(axis=2) / np.maximum(sizes[:, :2], 1), 1).astype(np.float32)
    return {
        "name_match": name,
        "summary_match": summary,
        "body_match": body,
        "context_match": context,
        "any_match": matches.max(axis=1) @ shares,
        "name_precision": precision[:, 0],
        "summary_precision": precision[:, 1],
        "length": np.log1p(sizes[:, 2], dtype=np.float32),
    }
