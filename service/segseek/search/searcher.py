"""One search, stage by stage."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from segseek.arrays import Floats
from segseek.errors import OverloadedError
from segseek.models.model import Model
from segseek.search.filters import Filters
from segseek.search.finding import Ask, Found
from segseek.search.lexical import Statistics
from segseek.search.query import Query, parse_query
from segseek.search.ranking import Scored, best_first, page, weigh
from segseek.search.requests import Hit, Mode, Request, SearchRequest, SearchResponse
from segseek.search.reranker import Reranker
from segseek.search.signals import text_signals
from segseek.search.spelling import corrected
from segseek.search.stopwatch import Stopwatch
from segseek.search.weights import DEPTH, LEXICAL_DEPTH, Ranking
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import StoredChunk


class Searchable(Protocol):
    """An index in this process, or shards elsewhere."""

    @property
    def generation(self) -> int: ...

    def find(self, ask: Ask) -> Found: ...

    def statistics(self, terms: tuple[str, ...]) -> Statistics: ...


class _PurgedError(Exception):
    """A checkpoint removed rows from under an older snapshot."""


class Searcher:
    def __init__(
        self,
        index: Searchable,
        store: ChunkStore,
        model: Model,
        settings: Settings,
        reranker: Reranker | None,
    ) -> None:
        self.index, self.store, self.model = index, store, model
        self.settings, self.reranker, self.ranking = settings, reranker, Ranking()

    def search(self, request: SearchRequest) -> SearchResponse:
        return self._answer(request, lambda search: search.by_words(request))

    def similar(self, request: Request, vector: Floats, apart_from: int | None) -> SearchResponse:
        """The chunks nearest to a code vector, leaving out the chunk with the id `apart_from`."""
        return self._answer(request, lambda search: search.by_code(vector, apart_from))

    def _answer(self, request: Request, rank: "Callable[[Search], Scored]") -> SearchResponse:
        while True:
            search = Search(self, request)
            try:
                return search.respond(rank(search))
            except _PurgedError:
                if self.index.generation == search.found.generation:
                    raise OverloadedError("The index is catching up with the database. Try again.") from None


class Search:
    found: Found

    def __init__(self, searcher: Searcher, request: Request) -> None:
        self._watch = Stopwatch()
        self._searcher, self._request = searcher, request
        self._chunks: dict[int, StoredChunk] = {}

    def by_words(self, request: SearchRequest) -> Scored:
        searcher, query = self._searcher, self.parse(request.query, request.mode)
        found, ranking, is_hybrid = (
            self.recall(query, request.mode),
            searcher.ranking,
            request.mode == "hybrid",
        )
        if not len(found.chunk_ids):
            return []
        if is_hybrid:
            scored = best_first(weigh(self.signals(query), ranking), found, ranking.collapse_copies)
            self._watch.finish("ranking")
        elif request.mode == "semantic":
            scored = best_first(found.signals["cosine"], found)
        else:
            scored = best_first(
                np.array([found.bm25[n] for n in found.chunk_ids.tolist()], np.float32), found
            )
        if searcher.reranker and request.rerank:
            scored = self._rescore(searcher.reranker, query, scored, is_hybrid)
        return page(scored, request.k, found, ranking) if is_hybrid else scored

    def by_code(self, vector: Floats, apart_from: int | None) -> Scored:
        found = self._find(None, vector, "semantic")
        scored = best_first(found.signals["cosine"], found)
        return [(score, at) for score, at in scored if found.chunk_ids[at] != apart_from]

    def parse(self, text: str, mode: Mode = "hybrid") -> Query:
        searcher = self._searcher
        if mode == "hybrid" and searcher.ranking.corrects_spelling:
            return replace(
                parse_query(corrected(text, searcher.model.vocabulary, searcher.index.statistics)),
                raw=text.strip(),
            )
        return parse_query(text)

    def recall(self, query: Query, mode: Mode = "hybrid") -> Found:
        model, vector = self._searcher.model, None
        if mode != "lexical":
            # A transformer was trained on whole sentences, and does better with the language left in.
            vector = model.encoder.encode_queries([query.text if model.is_static else query.raw])
            self._watch.finish("encode")
        return self._find(query, vector, mode)

    def signals(self, query: Query) -> dict[str, Floats]:
        """Of what `recall` found."""
        found = self.found
        self._fetch([*found.defining, *found.quoting])
        defining, quoting = ([self._chunks[n] for n in ids] for ids in (found.defining, found.quoting))
        return found.signals | text_signals(query, found.chunk_ids.tolist(), found.bm25, defining, quoting)

    def respond(self, scored: Scored) -> SearchResponse:
        scored = scored[: self._request.k]
        return SearchResponse(
            results=[_hit(score, c) for (score, _), c in zip(scored, self._chunks_of(scored), strict=True)],
            recall=self.found.path,
            candidates=self.found.recalled,
            partial=self.found.is_partial,
            timings_ms=self._watch.milliseconds(),
        )

    def _find(self, query: Query | None, vector: Floats | None, mode: Mode) -> Found:
        searcher, request = self._searcher, self._request
        depth = max(DEPTH, request.k + 1, searcher.settings.rerank_depth if searcher.reranker else 0)
        candidates = max(request.candidates, request.k + (query is None))
        lexical_depth = depth if mode == "lexical" else max(LEXICAL_DEPTH, request.k)
        self.found = searcher.index.find(
            Ask(query, vector, mode, Filters.of(request), request.recall, candidates, depth, lexical_depth)
        )
        self._watch.take_over(self.found.seconds)
        return self.found

    def _fetch(self, ids: Sequence[int]) -> None:
        if missing := list({*ids} - self._chunks.keys()):
            found = self._searcher.store.fetch(missing)
            if len(found) < len(missing):
                raise _PurgedError
            self._chunks |= found
            self._watch.finish("fetch")

    def _chunks_of(self, scored: Scored) -> list[StoredChunk]:
        ids = [self.found.chunk_ids.item(at) for _, at in scored]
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
        self._watch.finish("reranker")
        return sorted(zip(scores.tolist(), (at for _, at in scored), strict=True), key=lambda hit: -hit[0])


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
