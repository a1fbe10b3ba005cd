"""Terms as numbers, and how alike two terms are."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from segseek import _engine
from segseek.arrays import Floats, Int8s, Int32s
from segseek.models.encoder import Fields

_FIELDS = len(Fields._fields)
_MAX_TERMS_A_FIELD = 160
_FIRST_HASHED_ID = 1 << 30


class _Ids(dict[str, int]):
    def __missing__(self, term: str) -> int:
        return _FIRST_HASHED_ID | zlib.crc32(term.encode()) % _FIRST_HASHED_ID


class Vocabulary:
    """Known terms have a vector each. Any other gets an id from its hash, and matches only itself."""

    def __init__(self, terms: Sequence[str] = (), table: Int8s | None = None) -> None:
        self.terms = terms
        self._ids = _Ids(zip(terms, range(len(terms)), strict=True))
        self._table = np.zeros((0, 1), np.int8) if table is None else table[: len(terms)]
        lengths = np.sqrt(np.einsum("ij,ij->i", self._table, self._table, dtype=np.float32))
        self._unit_scales = 1 / np.maximum(lengths, 1)

    def ids(self, terms: Iterable[str]) -> list[int]:
        return list(map(self._ids.__getitem__, terms))

    def pack(self, fields: Fields) -> bytes:
        """For the store: how many distinct terms each field has, then their ids."""
        distinct = [list(dict.fromkeys(field))[:_MAX_TERMS_A_FIELD] for field in fields]
        numbers = [len(field) for field in distinct]
        for field in distinct:
            numbers += self.ids(field)
        return np.array(numbers, "<i4").tobytes()

    def best_matches(self, terms: Sequence[str], packed: Sequence[bytes]) -> tuple[Floats, Int32s]:
        """Each term's best cosine in each field [chunks, fields, terms], and the fields' sizes."""
        sizes = np.frombuffer(b"".join([chunk[: 4 * _FIELDS] for chunk in packed]), "<i4")
        ids = np.frombuffer(b"".join([chunk[4 * _FIELDS :] for chunk in packed]), "<i4")
        offsets = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        query = np.array(self.ids(terms), np.int32)
        best = _engine.best_matches(self._table, self._unit_scales, query, ids, offsets)
        return best.reshape(len(packed), _FIELDS, len(terms)), sizes.reshape(len(packed), _FIELDS)
