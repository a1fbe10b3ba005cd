"""Everything that is compared, each ranking the very same chunks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.keywords import InvertedIndex, TermCounts
from benchmarks.relevance.suites import Question
from segseek import Segseek
from segseek.arrays import Floats
from segseek.models.encoder import Document, Encoder
from segseek.search.requests import SearchRequest
from segseek.search.reranker import Reranker
from segseek.search.searcher import Searcher
from segseek.search.weights import Ranking
from segseek.store.records import StoredChunk
from segseek_training.evaluation.metrics import DEPTH
from segseek_training.vector_cache import cached_vectors

Ranker = Callable[[Question], list[StoredChunk]]
_ABLATIONS = {
    "the encoder's cosine": ("cosine",),
    "token matching": ("coverage", "head_coverage", "context_coverage", "verbatim"),
    "separate fields": ("head_coverage", "context_coverage"),
    "the BM25 score": ("bm25",),
    "the generality penalty": ("generality",),
    "the length penalty": ("length",),
    "definitions": ("defines", "defines_mentioned"),
    "messages": ("has_message",),
    "roles and kinds": ("side_role", "wanted_role", "not_a_function"),
}


class Remembered:
    """A transformer's own vectors for a suite's code and queries, computed once and kept on disk."""

    def __init__(self, encoder: Encoder, code: Sequence[str], queries: Sequence[str], cache: Path) -> None:
        self.dimensions, self.fingerprint = encoder.dimensions, encoder.fingerprint
        folder = cache / f"vectors-{encoder.fingerprint}"
        self.code = cached_vectors(
            folder / "code", code, lambda ats: encoder.encode_code([Document(code[at]) for at in ats]), "Code"
        )
        asked = cached_vectors(
            folder / "queries",
            queries,
            lambda ats: encoder.encode_queries([queries[at] for at in ats]),
            "Queries",
        )
        self._code, self._queries = (
            dict(zip(code, self.code, strict=True)),
            dict(zip(queries, asked, strict=True)),
        )

    def encode_queries(self, queries: Sequence[str]) -> Floats:
        return np.stack([self._queries[query] for query in queries])

    def encode_code(self, documents: Sequence[Document]) -> Floats:
        return np.stack([self._code[document.code] for document in documents])


def rankers(
    service: Segseek, questions: Sequence[Question], transformer: Encoder, cache: Path, ablate: bool
) -> dict[str, Ranker]:
    usual = service.searcher
    chunks = [chunk for page in usual.store.chunks_added() for chunk in page]
    by_id = {(chunk.repo, chunk.hit_id): chunk for chunk in chunks}
    rows = {repo: [n for n, c in enumerate(chunks) if c.repo == repo] for repo in {c.repo for c in chunks}}
    minilm = Remembered(transformer, [c.code for c in chunks], [q.query.strip() for q in questions], cache)
    counts = {repo: TermCounts(chunks[n].code for n in rows[repo]) for repo in rows}
    bm25 = {repo: InvertedIndex(counts[repo], len(rows[repo]), "BM25") for repo in rows}

    def ours(ranking: Ranking = usual.ranking, reranker: Reranker | None = None, **options: Any) -> Ranker:
        searcher = Searcher(usual.index, usual.store, usual.model, usual.settings, reranker)
        searcher.ranking = ranking

        def rank(question: Question) -> list[StoredChunk]:
            request = SearchRequest(query=question.query, repos=[question.repo], k=DEPTH, **options)
            return [by_id[hit.repo, hit.id] for hit in searcher.search(request).results]

        return rank

    def best(repo: str, scores: Floats) -> list[StoredChunk]:
        return [chunks[rows[repo][n]] for n in np.argsort(-scores, kind="stable")[:DEPTH]]

    found: dict[str, Ranker] = {
        "default": ours(),
        "default + MiniLM reranker": ours(reranker=Reranker(minilm)),
        "BM25": lambda q: best(q.repo, bm25[q.repo].scores(counts[q.repo].of_query(q.query))),
        "MiniLM": lambda q: best(
            q.repo, (minilm.code @ minilm.encode_queries([q.query.strip()])[0])[rows[q.repo]]
        ),
        "`mode=lexical`": ours(mode="lexical"),
    }
    if not ablate:
        return found
    found |= {
        f"`mode=semantic`, `recall={how}`": ours(mode="semantic", recall=how) for how in ("exact", "tables")
    }
    for name, left_out in _ABLATIONS.items():
        weights = {
            signal: weight for signal, weight in usual.ranking.weights.items() if signal not in left_out
        }
        found[f"without {name}"] = ours(replace(usual.ranking, weights=weights))
    found["without mending spelling"] = ours(replace(usual.ranking, corrects_spelling=False))
    found["without collapsing or spreading"] = ours(
        replace(usual.ranking, collapse_copies=False, same_file_penalty=0)
    )
    return found
