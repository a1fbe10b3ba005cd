"""BM25 and TF-IDF over split, stemmed identifiers, as baselines."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from segseek.arrays import Floats, Int32s
from segseek.terms import STOP_WORDS, terms
from segseek_training.evaluation.pool import CANDIDATES

_K1, _B = 1.2, 0.75


class TermCounts:
    def __init__(self, texts: Iterable[str]) -> None:
        self.columns: dict[str, int] = {}
        columns: list[int] = []
        counts: list[int] = []
        ends = [0]
        for text in texts:
            counted = Counter(terms(text))
            columns += [self.columns.setdefault(term, len(self.columns)) for term in counted]
            counts += counted.values()
            ends.append(len(columns))
        self.matrix = sparse.csr_array((np.array(counts, np.float32), columns, ends))

    def of_query(self, query: str) -> list[int]:
        return [self.columns[term] for term in set(terms(query)) - STOP_WORDS if term in self.columns]


class InvertedIndex:
    """Scores only the functions that share a term with the query."""

    def __init__(self, counts: TermCounts, size: int, method: str) -> None:
        found = counts.matrix[:size].tocoo()
        frequency = np.bincount(found.col, minlength=found.shape[1])
        if method == "BM25":
            lengths = np.bincount(found.row, found.data, size)
            rarity = np.log1p((size - frequency + 0.5) / (frequency + 0.5))
            weights = (
                found.data
                * (_K1 + 1)
                / (found.data + _K1 * (1 - _B + _B * lengths[found.row] / lengths.mean()))
            )
        else:
            rarity = np.log((1 + size) / (1 + frequency)) + 1
            weights = (1 + np.log(found.data)) * rarity[found.col]
            weights /= np.sqrt(np.bincount(found.row, weights**2, size))[found.row]
        weights = (weights * rarity[found.col]).astype(np.float32)
        self._postings = sparse.csc_array((weights, (found.row, found.col)), found.shape)

    def scores(self, columns: Sequence[int]) -> Floats:
        postings = self._postings
        scores = np.zeros(postings.shape[0], np.float32)
        for column in columns:
            span = slice(postings.indptr[column], postings.indptr[column + 1])
            scores[postings.indices[span]] += postings.data[span]
        return scores

    def search(self, columns: Sequence[int]) -> Int32s:
        scores = self.scores(columns)
        rows = np.flatnonzero(scores > 0)
        if len(rows) > CANDIDATES:
            rows = rows[np.argpartition(scores[rows], -CANDIDATES)[-CANDIDATES:]]
        return np.pad(rows, (0, CANDIDATES - len(rows)), constant_values=-1).astype(np.int32)
