"""Fit the ranking weights: `python -m benchmarks.relevance.fit WORK` prints `FITTED` for weights.py.

Only the queries under fitting/ are used. No set that is reported on takes part.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from benchmarks.relevance.labelled import fitting_queries, indexed_repositories
from segseek.search.requests import SearchRequest
from segseek.search.searcher import Search
from segseek.search.weights import FITTED, RULES

# For each query: its candidates' signals, their score under the rules, and which of them are right.
Example = tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.bool_]]
_SHRINKAGE = 1e-3


def fit(examples: list[Example]) -> NDArray[np.float64]:
    """Maximises the softmax probability of a right answer."""
    spread = np.concatenate([values for values, _, _ in examples]).std(axis=0)

    def loss(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        total, gradient = 0.0, np.zeros_like(weights)
        for values, ruled, right in examples:
            scores = values @ weights + ruled
            total += logsumexp(scores) - logsumexp(scores[right])
            gradient += softmax(scores) @ values - softmax(scores[right]) @ values[right]
        penalty = _SHRINKAGE * spread**2 * weights
        return total / len(examples) + penalty @ weights, gradient / len(examples) + 2 * penalty

    return np.asarray(minimize(loss, np.zeros(len(spread)), jac=True, method="L-BFGS-B").x)


def main(work: Path) -> None:
    examples: list[Example] = []
    with indexed_repositories(work) as service:
        for labelled in fitting_queries():
            request = SearchRequest(query=labelled.query, repos=[labelled.repo])
            search = Search(service.searcher, request)
            query = search.parse(labelled.query)
            chunk_ids = search.recall(query).chunk_ids.tolist()
            chunks = service.searcher.store.fetch(chunk_ids)
            right = np.array([labelled.is_answered_by(chunks[chunk_id]) for chunk_id in chunk_ids])
            if right.any():
                values = dict.fromkeys(FITTED, np.zeros(len(right), np.float32))
                values |= search.signals(query)
                ruled = np.sum(
                    [weight * values[name] for name, weight in RULES.items() if name in values], axis=0
                )
                examples.append(
                    (np.stack([values[name] for name in FITTED], axis=1, dtype=float), ruled, right)
                )
    print("FITTED = {")
    for name, weight in zip(FITTED, fit(examples), strict=True):
        print(f'    "{name}": {weight:.2f},')
    print("}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
