"""One search, stage by stage."""

import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from segseek import _engine
from segseek.arrays import Floats, Int32s
from segseek.models.model import Model
from segseek.search.filters import Filters
from segseek.search.messages import asked_phrases
from segseek.search.paths import PathMatcher
from segseek.search.query import Query, parse_query
from segseek.search.ranking import Scored, best_first, page, weigh
from segseek.search.recall import recall
from segseek.search.requests import Hit, RecallPath, Request, SearchRequest, SearchResponse
from segseek.search.reranker import Reranker
from segseek.search.scope import resolve_scope
from segseek.search.signals import Candidates, signals
from segseek.search.snapshot import Snapshot
from segseek.search.weights import DEPTH, LEXICAL_DEPTH, POSTINGS, Ranking
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import StoredChunk

_MESSAGE_DEPTH = 5


class _PurgedError(Exception):
    """A checkpoint removed rows from under an older snapshot."""


class Searcher:
    def __init__(
        self, store: ChunkStore, model: Model, settings: Settings, reranker: Reranker | None
    ) -> None:
        self.store, self.model, self.settings, self.reranker = store, model, settings, reranker
        self.paths = PathMatcher(store)
        self.ranking = Ranking()

    def search(self, request: SearchRequest, latest: Callable[[], Snapshot]) -> SearchResponse:
        return self._answer(request, latest, lambda search: search.by_words(request))

    def similar(
        self, request: Request, vector: Floats, apart_from: int | None, latest: Callable[[], Snapshot]
    ) -> SearchResponse:
        """The chunks nearest to a code vector, leaving out the chunk with the id `apart_from`."""
        return self._answer(request, latest, lambda search: search.by_code(vector, apart_from))

    def _answer(
        self, request: Request, latest: Callable[[], Snapshot], rank: "Callable[[Search], Scored]"
    ) -> SearchResponse:
        while True:
            snapshot = latest()
            search = Search(self, request, snapshot)
            try:
                return search.respond(rank(search))
            except _PurgedError:
                if latest() is snapshot:
                    raise


class Search:
    def __init__(self, searcher: Searcher, request: Request, snapshot: Snapshot) -> None:
        self._started = self._lap = time.perf_counter()
        self._timings: dict[str, float] = {}
        self._searcher, self._request, self._snapshot = searcher, request, snapshot
        self._rows = snapshot.vectors.rows
        self._scope = resolve_scope(Filters.of(request), snapshot, searcher.paths)
        self._depth = max(DEPTH, request.k + 1, searcher.settings.rerank_depth if searcher.reranker else 0)
        self._path: RecallPath = "lexical"
        self._chunks: dict[int, StoredChunk] = {}
        self._recalled = 0

    def by_words(self, request: SearchRequest) -> Scored:
        searcher, query = self._searcher, parse_query(request.query)
        if request.mode == "hybrid":
            scored = self._hybrid(query)
        elif request.mode == "semantic":
            rows, cosines = self._semantic(self._encode(query))
            scored = best_first(cosines, rows, self._rows)
        else:
            bm25 = self._snapshot.lexical.search("text", query.terms, self._depth, self._scope.restriction)
            self._recalled = len(bm25)
            scored = best_first(np.array(list(bm25.values()), np.float32), self._rows_of(bm25), self._rows)
            self._finish("lexical")
        if searcher.reranker and request.rerank and scored:
            scored = self._rescore(searcher.reranker, query, scored, request.mode == "hybrid")
        return page(scored, request.k, self._rows, searcher.ranking) if request.mode == "hybrid" else scored

    def by_code(self, vector: Floats, apart_from: int | None) -> Scored:
        rows, cosines = self._semantic(vector, is_code=True)
        scored = best_first(cosines, rows, self._rows)
        return [(score, row) for score, row in scored if self._rows.chunk_ids[row] != apart_from]

    def respond(self, scored: Scored) -> SearchResponse:
        scored = scored[: self._request.k]
        hits = [_hit(score, c) for (score, _), c in zip(scored, self._chunks_of(scored), strict=True)]
        timings = self._timings | {"total": time.perf_counter() - self._started}
        return SearchResponse(
            results=hits,
            recall=self._path,
            candidates=self._recalled,
            timings_ms={stage: round(1000 * seconds, 3) for stage, seconds in timings.items()},
        )

    def candidates(self, query: Query) -> Candidates:
        """The union of every kind of recall, with the evidence that each brings."""
        reader, only, known = self._snapshot.lexical, self._scope.restriction, self._rows
        vector = self._encode(query)
        semantic, _ = self._semantic(vector)
        depth = max(LEXICAL_DEPTH, self._request.k)
        bm25 = reader.search("text", reader.rarest(query.terms, POSTINGS), depth, only)
        defining = reader.search("names", query.names, depth, only)
        quoting = reader.search("quotes", asked_phrases(query.sequence), _MESSAGE_DEPTH, only)
        self._finish("lexical")
        self._fetch([*defining, *quoting])
        rows = np.concatenate([semantic, self._rows_of(bm25 | defining | quoting)])
        rows, cosines = _kept(
            *_engine.rerank(known.vectors, known.scales, vector, rows[None], len(rows) or 1)
        )
        self._recalled = max(self._recalled, len(rows))
        named, quoted = ({each: self._chunks[each] for each in ids} for ids in (defining, quoting))
        return Candidates(rows, known.chunk_ids[rows].tolist(), cosines, bm25, named, quoted)

    def _hybrid(self, query: Query) -> Scored:
        found, ranking = self.candidates(query), self._searcher.ranking
        if not found.chunk_ids:
            return []
        scores = weigh(signals(query, found, self._snapshot, self._searcher.model.vocabulary), ranking)
        scored = best_first(scores, found.rows, self._rows, ranking.collapse_copies)
        self._finish("ranking")
        return scored

    def _encode(self, query: Query) -> Floats:
        model = self._searcher.model
        # A transformer was trained on whole sentences, and does better with the language left in.
        vector = model.encoder.encode_queries([query.text if model.is_static else query.raw])
        self._finish("encode")
        return vector

    def _semantic(self, vector: Floats, is_code: bool = False) -> tuple[Int32s, Floats]:
        request, settings = self._request, self._searcher.settings
        count = max(request.candidates, request.k + is_code)
        self._path, rows = recall(self._scope, vector, request.recall, count, settings, is_code)
        self._finish("recall")
        if not vector.any():
            rows = rows[:, :0]  # A query of punctuation alone has no meaning to be near to.
        self._recalled = int(np.count_nonzero(rows >= 0))
        best = _kept(*_engine.rerank(self._rows.vectors, self._rows.scales, vector, rows, self._depth))
        self._finish("rerank")
        return best

    def _rows_of(self, chunk_ids: Iterable[int]) -> Int32s:
        return self._rows.chunk_ids.searchsorted(np.fromiter(chunk_ids, np.int64)).astype(np.int32)

    def _fetch(self, ids: Sequence[int]) -> None:
        if missing := list({*ids} - self._chunks.keys()):
            found = self._searcher.store.fetch(missing)
            if len(found) < len(missing):
                raise _PurgedError
            self._chunks |= found
            self._finish("fetch")

    def _chunks_of(self, scored: Scored) -> list[StoredChunk]:
        ids = [self._rows.chunk_ids.item(row) for _, row in scored]
        self._fetch(ids)
        return [self._chunks[chunk_id] for chunk_id in ids]

    def _rescore(self, reranker: Reranker, query: Query, scored: Scored, adds: bool) -> Scored:
        """In hybrid mode the reranker adds to the evidence. In the others it has the last word."""
        depth, ranking = self._searcher.settings.rerank_depth, self._searcher.ranking
        scores = np.array([score for score, _ in scored])
        cosines = reranker.cosines(query.raw, self._chunks_of(scored[:depth]))
        # Only ever added, so that what was rescored stays above what was not.
        gains = cosines - cosines.min()
        if adds:
            scores[:depth] += ranking.reranker_weight * gains
        else:
            scores[:depth] = scores[:depth].min() + gains
        self._finish("reranker")
        return sorted(zip(scores.tolist(), (row for _, row in scored), strict=True), key=lambda hit: -hit[0])

    def _finish(self, stage: str) -> None:
        before, self._lap = self._lap, time.perf_counter()
        self._timings[stage] = self._timings.get(stage, 0.0) + self._lap - before


def _kept(rows: Int32s, scores: Floats) -> tuple[Int32s, Floats]:
    """A batch of one, without its padding."""
    count = np.count_nonzero(rows >= 0)
    return rows[0, :count], scores[0, :count]


def _hit(score: float, chunk: StoredChunk) -> Hit:
    return Hit(
        id=chunk.hit_id,
        repo=chunk.repo,
        path=chunk.path,
        language=chunk.language,
        symbol=chunk.symbol,
        start_line=chunk.start_line,
        end_line=chunk.end_line,
        score=round(score, 5),
        code=chunk.code,
    )
