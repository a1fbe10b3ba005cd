"""The built-in kind of encoder: weighted sums of term vectors. It needs no torch."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segseek import _engine
from segseek.arrays import Floats, unit_rows
from segseek.models.bags import HASHED_ROWS, TermRows
from segseek.models.encoder import Document, Fields
from segseek.models.vocabulary import Vocabulary
from segseek.terms import terms

# The code tower reads each field of a chunk with its own weights. The query tower is one more reader.
QUERY = len(Fields._fields)
READERS = QUERY + 1


class StaticEncoder:
    """`tensors` holds the int8 `table`, each reader's row `weights` and count `powers`, and the fields' `gates`."""

    def __init__(self, known_terms: Sequence[str], tensors: Mapping[str, NDArray[Any]]) -> None:
        self.tensors = dict(tensors)
        self._table, self._weights = tensors["table"], tensors["weights"]
        self._powers, self._gates = tensors["powers"], tensors["gates"]
        rows = len(known_terms) + HASHED_ROWS
        shapes = (len(self._table), self._weights.shape, self._powers.shape, self._gates.shape)
        if shapes != (rows, (READERS, rows), (READERS,), (QUERY,)) or self._table.dtype != np.int8:
            raise ValueError("the encoder's tensors do not fit its vocabulary")
        self.dimensions: int = self._table.shape[1]
        self.vocabulary = Vocabulary(known_terms, self._table, self._weights[QUERY])
        self._rows = TermRows(known_terms)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256("\n".join(self.vocabulary.terms).encode())
        for name in sorted(self.tensors):
            digest.update(np.ascontiguousarray(self.tensors[name]).data)
        return digest.hexdigest()[:16]

    def encode_queries(self, queries: Sequence[str]) -> Floats:
        return self._read(QUERY, map(terms, queries))

    def encode_code(self, documents: Sequence[Document]) -> Floats:
        total = np.zeros((len(documents), self.dimensions), np.float32)
        for field, gate in enumerate(self._gates):
            total += gate * self._read(field, (document.fields[field] for document in documents))
        return unit_rows(total)

    def _read(self, reader: int, texts: Iterable[Sequence[str]]) -> Floats:
        rows, counts, offsets = self._rows.bags(texts)
        weights = self._weights[reader, rows] * (1 + np.log(counts)) ** self._powers[reader]
        return unit_rows(_engine.pool(self._table, rows, weights, offsets))
