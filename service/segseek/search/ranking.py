"""From signals to scores, and from scores to a page of hits."""

from collections.abc import Mapping

import numpy as np

from segseek.arrays import Floats
from segseek.search.finding import Found
from segseek.search.weights import Ranking

_FREE_HITS_A_FILE = 2
_MAX_DOUBLINGS = 5

# Scores with each candidate's place in `Found`, best first.
Scored = list[tuple[float, int]]


def weigh(signals: Mapping[str, Floats], ranking: Ranking) -> Floats:
    # Not a matrix product, whose rounding depends on a candidate's position and would break ties.
    weights = np.array([[ranking.weights.get(name, 0.0)] for name in signals], np.float32)
    scores: Floats = (weights * np.array(list(signals.values()))).sum(axis=0)
    return scores


def best_first(scores: Floats, found: Found, collapse_copies: bool = False) -> Scored:
    order = np.lexsort((found.places, -scores))
    scored = list(zip(scores[order].tolist(), order.tolist(), strict=True))
    if not collapse_copies:
        return scored
    first: dict[int, tuple[float, int]] = {}
    for copy, hit in zip(found.copies[order].tolist(), scored, strict=True):
        first.setdefault(copy, hit)
    return list(first.values())


def page(scored: Scored, k: int, found: Found, ranking: Ranking) -> Scored:
    """Each further hit from one file must beat the other files' by more."""
    taken: dict[int, int] = {}
    spread, unchanged = [], 0
    for score, at in scored:
        file_id = found.file_ids.item(at)
        taken[file_id] = count = taken.get(file_id, 0) + 1
        excess = min(max(0, count - _FREE_HITS_A_FILE), _MAX_DOUBLINGS)
        spread.append((score - ranking.same_file_penalty * (2**excess - 1), at))
        if (unchanged := unchanged + (not excess)) == k:
            break
    return sorted(spread, key=lambda hit: -hit[0])[:k]
