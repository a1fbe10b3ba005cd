"""From signals to scores, and from scores to a page of hits."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from segseek.arrays import Floats
from segseek.search.weights import Ranking
from segseek.store.records import StoredChunk

_FREE_HITS_A_FILE = 2
_MAX_DOUBLINGS = 5

Scored = list[tuple[float, StoredChunk]]


def weigh(signals: Mapping[str, Floats], ranking: Ranking) -> Floats:
    weights = np.array([ranking.weights.get(name, 0.0) for name in signals], np.float32)
    return weights @ np.stack(list(signals.values()))


def best_first(scores: Sequence[float], chunks: Sequence[StoredChunk], ranking: Ranking) -> Scored:
    """Ties go by place, so that an order does not depend on when each file was indexed."""
    scored = sorted(
        zip(scores, chunks, strict=True), key=lambda x: (-x[0], x[1].repo, x[1].path, x[1].start_line)
    )
    if not ranking.collapse_copies:
        return scored
    # A client that sent the same snippet under two ids means both.
    first: dict[str | int, tuple[float, StoredChunk]] = {}
    for score, chunk in scored:
        first.setdefault(chunk.id if chunk.is_snippet else chunk.code, (score, chunk))
    return list(first.values())


def page(scored: Scored, k: int, ranking: Ranking) -> Scored:
    """Each further hit from one file must beat the other files' by more."""
    taken: Counter[int] = Counter()
    spread = []
    for score, chunk in scored:
        taken[chunk.file_id] += 1
        excess = min(max(0, taken[chunk.file_id] - _FREE_HITS_A_FILE), _MAX_DOUBLINGS)
        spread.append((score - ranking.same_file_penalty * (2**excess - 1), chunk))
    return heapq.nlargest(k, spread, key=lambda hit: hit[0])
