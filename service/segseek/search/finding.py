"""Recall, and the evidence that each candidate's row gives. This is the part that a shard runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from segseek import _engine
from segseek.arrays import Floats, Int32s, Int64s
from segseek.models.vocabulary import Vocabulary
from segseek.search.filters import Filters
from segseek.search.lexical import Statistics
from segseek.search.messages import asked_phrases
from segseek.search.paths import PathMatcher
from segseek.search.query import Query
from segseek.search.recall import recall
from segseek.search.requests import Mode, Recall, RecallPath
from segseek.search.scope import resolve_scope
from segseek.search.signals import row_signals
from segseek.search.snapshot import Snapshot
from segseek.search.stopwatch import Stopwatch
from segseek.search.weights import MESSAGE_DEPTH, POSTINGS
from segseek.settings import Settings


class Ask(NamedTuple):
    """Without a `query`, `vector` is that of some code. A lexical search has no `vector`."""

    query: Query | None
    vector: Floats | None
    mode: Mode
    filters: Filters
    recall: Recall
    candidates: int
    depth: int
    lexical_depth: int
    # Of the whole corpus, where the index that is asked holds only a part.
    statistics: Statistics | None = None


@dataclass
class Found:
    """The arrays have one value a candidate. The mappings are by chunk id, and hold one search's scores."""

    generation: int
    chunk_ids: Int64s
    file_ids: Int64s
    places: Int64s
    copies: Int64s
    signals: dict[str, Floats]
    bm25: Mapping[int, float]
    # Those that define a name in the query, and those that quote a phrase of it.
    defining: Mapping[int, float]
    quoting: Mapping[int, float]
    path: RecallPath
    recalled: int
    seconds: dict[str, float] = field(default_factory=dict)
    is_partial: bool = False


def find(
    ask: Ask, snapshot: Snapshot, paths: PathMatcher, vocabulary: Vocabulary, settings: Settings
) -> Found:
    watch, query, vector = Stopwatch(), ask.query, ask.vector
    scope, known, reader = (
        resolve_scope(ask.filters, snapshot, paths),
        snapshot.vectors.rows,
        snapshot.lexical,
    )
    path: RecallPath = "lexical"
    rows, recalled, signals = np.zeros(0, np.int32), 0, {}
    bm25: dict[int, float] = {}
    defining, quoting = bm25, bm25

    def rows_of(chunk_ids: Iterable[int]) -> Int32s:
        return known.chunk_ids.searchsorted(np.fromiter(chunk_ids, np.int64)).astype(np.int32)

    if vector is not None:
        path, rows = recall(scope, vector, ask.recall, ask.candidates, settings, is_code=query is None)
        watch.finish("recall")
        if not vector.any():
            rows = rows[:, :0]  # A query of punctuation alone has no meaning to be near to.
        recalled = int(np.count_nonzero(rows >= 0))
        rows, signals["cosine"] = _kept(*_engine.rerank(known.vectors, known.scales, vector, rows, ask.depth))
        watch.finish("rerank")
    if query is not None and ask.mode != "semantic":
        statistics = ask.statistics or reader.statistics(query.terms)
        only, depth = scope.restriction, ask.lexical_depth
        terms = query.terms if vector is None else statistics.rarest(POSTINGS)
        bm25 = reader.search("text", terms, depth, only, ask.statistics)
        if vector is None:
            rows = rows_of(bm25)
            watch.finish("lexical")
        else:
            defining = reader.search("names", query.names, depth, only)
            quoting = reader.search("quotes", asked_phrases(query.sequence), MESSAGE_DEPTH, only)
            watch.finish("lexical")
            rows = np.concatenate([rows, rows_of(bm25 | defining | quoting)])
            scored = _engine.rerank(known.vectors, known.scales, vector, rows[None], len(rows) or 1)
            rows, signals["cosine"] = _kept(*scored)
            if len(rows):
                signals |= row_signals(query, rows, snapshot.vectors, vocabulary, statistics)
            watch.finish("ranking")
    columns = (column.take(rows) for column in (known.chunk_ids, known.file_ids, known.places, known.copies))
    chunk_ids, file_ids, places, copies = columns
    return Found(
        snapshot.generation,
        chunk_ids,
        file_ids,
        places,
        copies,
        signals,
        bm25,
        defining,
        quoting,
        path,
        max(recalled, len(rows)),
        watch.seconds,
    )


def _kept(rows: Int32s, scores: Floats) -> tuple[Int32s, Floats]:
    """A batch of one, without its padding."""
    count = np.count_nonzero(rows >= 0)
    return rows[0, :count], scores[0, :count]
