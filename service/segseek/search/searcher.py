"""One search, stage by stage."""

import time
from collections.abc import Callable

import numpy as np
from tantivy import Occur
from tantivy import Query as TantivyQuery

from segseek import _engine
from segseek.arrays import Floats
from segseek.models.model import Model
from segseek.search import lexical
from segseek.search.filters import Filters
from segseek.search.messages import message_share, windows
from segseek.search.query import Query, parse_query
from segseek.search.ranking import Scored, best_first, page, weigh
from segseek.search.recall import recall
from segseek.search.requests import Hit, RecallPath, SearchRequest, SearchResponse
from segseek.search.reranker import Reranker
from segseek.search.scope import resolve_scope
from segseek.search.signals import Candidates, signals
from segseek.search.snapshot import Snapshot
from segseek.search.weights import DEPTH, FIELD_BOOSTS, Ranking
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import StoredChunk

_MESSAGE_DEPTH = 10


class Searcher:
    def __init__(
        self, store: ChunkStore, model: Model, settings: Settings, reranker: Reranker | None
    ) -> None:
        self.store, self.model, self.settings, self.reranker = store, model, settings, reranker
        self.ranking = Ranking()

    def search(self, request: SearchRequest, latest: Callable[[], Snapshot]) -> SearchResponse:
        while True:
            snapshot = latest()
            search = Search(self, request, snapshot)
            response = search.run()
            # Rows go missing when a checkpoint purges them from under an older snapshot.
            if search.complete or latest() is snapshot:
                return response


class Search:
    def __init__(self, searcher: Searcher, request: SearchRequest, snapshot: Snapshot) -> None:
        self._started = self._lap = time.perf_counter()
        self._timings: dict[str, float] = {}
        self._searcher, self._request, self._snapshot = searcher, request, snapshot
        self.query: Query = parse_query(request.query)
        filters = Filters.of(request)
        self._scope = resolve_scope(filters, snapshot, searcher.store)
        self._restriction = lexical.restriction(filters, self._scope.file_ids)
        self._depth = max(DEPTH, request.k, searcher.settings.rerank_depth if searcher.reranker else 0)
        self._path: RecallPath = "lexical"
        self.complete = True

    def run(self) -> SearchResponse:
        request, searcher = self._request, self._searcher
        if request.mode == "hybrid":
            scored = self._hybrid()
        else:
            by_id = self._semantic(self._encode()) if request.mode == "semantic" else self._lexical()
            chunks = self._fetch(list(by_id))
            scored = best_first([by_id[c.id] for c in chunks], chunks, Ranking(collapse_copies=False))
        if searcher.reranker and request.rerank and scored:
            scored = self._rescore(searcher.reranker, scored)
        if request.mode == "hybrid":
            scored = page(scored, request.k, searcher.ranking)
        hits = [_hit(score, chunk) for score, chunk in scored[: request.k]]
        self._timings["total"] = round(1000 * (time.perf_counter() - self._started), 3)
        return SearchResponse(results=hits, recall=self._path, timings_ms=self._timings)

    def candidates(self) -> Candidates:
        """The union of every kind of recall, with the evidence that each brings."""
        query, reader = self.query, self._snapshot.lexical
        vector = self._encode()
        semantic, bm25 = self._semantic(vector), self._lexical()
        definitions = self._any_of([lexical.defines(name) for name in query.names], DEPTH)
        quoting = self._any_of([lexical.phrase(window) for window in windows(query.sequence)], _MESSAGE_DEPTH)
        rarity = reader.inverse_frequencies(query.terms)
        self._finish("lexical")
        chunks = self._fetch(list(semantic | bm25 | definitions | quoting))
        messages = {
            c.id: message_share(self._request.query, query.sequence, c) for c in chunks if c.id in quoting
        }
        vectors = np.frombuffer(b"".join([chunk.vector for chunk in chunks]), np.int8).reshape(
            -1, vector.shape[1]
        )
        cosines = (
            vectors.astype(np.float32) @ vector[0] * np.array([chunk.scale for chunk in chunks], np.float32)
        )
        return Candidates(chunks, cosines, bm25, definitions, messages, rarity)

    def _hybrid(self) -> Scored:
        found, ranking = self.candidates(), self._searcher.ranking
        if not found.chunks:
            return []
        scores = weigh(signals(self.query, found, self._searcher.model.vocabulary), ranking)
        scored = best_first(scores.tolist(), found.chunks, ranking)
        self._finish("ranking")
        return scored

    def _encode(self) -> Floats:
        vector = self._searcher.model.encoder.encode_queries([self.query.text])
        self._finish("encode")
        return vector

    def _semantic(self, vector: Floats) -> dict[int, float]:
        request, view = self._request, self._snapshot.vectors
        count = max(request.candidates, request.k)
        self._path, rows = recall(view, self._scope, vector, request.recall, count, self._searcher.settings)
        self._finish("recall")
        if not vector.any():
            return {}  # A query of punctuation alone has no meaning to be near to.
        rows, scores = _engine.rerank(view.rows.vectors, view.rows.scales, vector, rows, self._depth)
        kept = rows >= 0
        best = dict(zip(view.rows.chunk_ids[rows[kept]].tolist(), scores[kept].tolist(), strict=True))
        self._finish("rerank")
        return best

    def _lexical(self) -> dict[int, float]:
        query = lexical.any_term(self.query.terms, FIELD_BOOSTS)
        found = self._snapshot.lexical.search(query, self._depth, self._restriction)
        self._finish("lexical")
        return found

    def _any_of(self, clauses: list[TantivyQuery], limit: int) -> dict[int, float]:
        if not clauses:
            return {}
        query = TantivyQuery.boolean_query([(Occur.Should, clause) for clause in clauses])
        return self._snapshot.lexical.search(query, limit, self._restriction)

    def _fetch(self, ids: list[int]) -> list[StoredChunk]:
        chunks = self._searcher.store.fetch(ids)
        self.complete = len(chunks) == len(ids)
        self._finish("fetch")
        return list(chunks.values())

    def _rescore(self, reranker: Reranker, scored: Scored) -> Scored:
        """In hybrid mode the reranker adds to the evidence. In the others it has the last word."""
        depth, ranking = self._searcher.settings.rerank_depth, self._searcher.ranking
        scores = np.array([score for score, _ in scored])
        cosines = reranker.cosines(self.query.text, [chunk for _, chunk in scored[:depth]])
        # Only ever added, so that what was rescored stays above what was not.
        gains = cosines - cosines.min()
        if self._request.mode == "hybrid":
            scores[:depth] += ranking.reranker_weight * gains
        else:
            scores[:depth] = scores[:depth].min() + gains
        self._finish("reranker")
        return sorted(
            zip(scores.tolist(), (chunk for _, chunk in scored), strict=True), key=lambda hit: -hit[0]
        )

    def _finish(self, stage: str) -> None:
        before, self._lap = self._lap, time.perf_counter()
        self._timings[stage] = round(self._timings.get(stage, 0.0) + 1000 * (self._lap - before), 3)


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
