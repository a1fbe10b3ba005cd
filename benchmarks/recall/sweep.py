"""Turn each index's dials until it keeps enough, and time it there."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.recall.contenders import Contender, Search
from benchmarks.recall.data import Corpus
from benchmarks.timing import microseconds
from segseek.arrays import Floats, Int32s
from segseek_training.evaluation.metrics import mean_reciprocal_rank

TARGET = 0.98
_BISECTIONS = 3
_BATCH = 100
# Past this, an index that still keeps too little is out of the running.
_GIVE_UP_MICROSECONDS = 2000


@dataclass(frozen=True)
class Point:
    family: str
    variant: str
    effort: int
    candidates: int
    retention: float
    recall_at_10: float
    microseconds: float
    build_seconds: float
    bytes_a_function: float
    # Measured only at an index's quickest setting that reaches the target.
    batch_queries_a_second: float | None = None


class Sweep:
    def __init__(self, corpus: Corpus, exhaustive: Int32s) -> None:
        self._corpus, self._exhaustive = corpus, exhaustive
        self._answers = np.arange(len(corpus.queries), dtype=np.int32)
        self.exhaustive_mrr = mean_reciprocal_rank(exhaustive, self._answers)

    def run(self, contender: Contender, to_beat: float) -> list[Point]:
        """`to_beat` is the best time of the contender's family so far. A variant twice as slow is dropped."""
        points: list[Point] = []
        low = None
        for high in contender.efforts:
            points += self._measure(contender, high)
            if points[-1].retention >= TARGET:
                break
            low = high
            if points[-1].microseconds > min(_GIVE_UP_MICROSECONDS, 2 * to_beat):
                return points
        else:
            return points
        for _ in range(_BISECTIONS * (points[-1].microseconds < min(_GIVE_UP_MICROSECONDS, 3 * to_beat))):
            if low is None or (middle := (low + high) // 2) == low:
                break
            points += self._measure(contender, middle)
            low, high = (low, middle) if points[-1].retention >= TARGET else (middle, high)
        best = min(
            (point for point in points if point.retention >= TARGET), key=lambda point: point.microseconds
        )
        return [self._confirm(contender, point) if point is best else point for point in points]

    def _measure(self, contender: Contender, effort: int) -> list[Point]:
        """The fewest candidates that reach the target, or else that keep nearly as much as the most do."""
        search, corpus = contender.at(effort), self._corpus
        found = self._in_batches(lambda queries: search(queries, max(contender.candidates)).astype(np.int32))
        quality = {
            k: self._quality(corpus.rerank(corpus.queries, found[:, :k])) for k in contender.candidates
        }
        most = max(retention for retention, _ in quality.values())
        k = min(k for k, (kept, _) in quality.items() if kept >= (TARGET if most >= TARGET else most - 0.002))
        size, taken = contender.nbytes / len(corpus.vectors), self._time(search, k, 0.15)
        return [
            Point(
                contender.family,
                contender.variant,
                effort,
                k,
                *quality[k],
                taken,
                contender.build_seconds,
                size,
            )
        ]

    def _confirm(self, contender: Contender, point: Point) -> Point:
        search, k = contender.at(point.effort), point.candidates
        taken = float(np.median([self._time(search, k, 0.5) for _ in range(3)]))
        started = time.perf_counter()
        hits = self._in_batches(lambda queries: self._top(search, queries, k))
        rate = len(hits) / (time.perf_counter() - started)
        retention, recall = self._quality(hits)
        return replace(
            point, retention=retention, recall_at_10=recall, microseconds=taken, batch_queries_a_second=rate
        )

    def _top(self, search: Search, queries: Floats, k: int) -> Int32s:
        return self._corpus.rerank(queries, search(queries, k).astype(np.int32, copy=False))

    def _time(self, search: Search, k: int, seconds: float) -> float:
        queries = self._corpus.queries
        with threadpool_limits(1):
            return microseconds(lambda n: self._top(search, queries[n : n + 1], k), len(queries), seconds)

    def _in_batches(self, work: Callable[[Floats], Int32s]) -> Int32s:
        queries = self._corpus.queries
        # OpenMP's limit is each thread's own.
        with (
            threadpool_limits(1),
            ThreadPoolExecutor(2, initializer=threadpool_limits, initargs=(1, "openmp")) as two,
        ):
            return np.concatenate(list(two.map(work, np.split(queries, range(_BATCH, len(queries), _BATCH)))))

    def _quality(self, hits: Int32s) -> tuple[float, float]:
        shared = (hits[:, :, None] == self._exhaustive[:, None]).any(axis=2)
        return mean_reciprocal_rank(hits, self._answers) / self.exhaustive_mrr, float(shared.mean())
