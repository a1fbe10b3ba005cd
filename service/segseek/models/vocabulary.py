"""Terms as numbers, and how alike two terms are."""

import struct
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from segseek import _engine
from segseek.arrays import Floats, Int8s, Int32s, Int64s
from segseek.models.encoder import Fields

# A chunk's distinct terms are kept in three groups: its name and summary, the rest of it, and its context.
HEAD, BODY, CONTEXT = range(GROUPS := 3)
MAX_TERMS = 50_000
_IDS = 1 << 16
_MAX_TERMS_A_GROUP = 160
_SIZES = struct.Struct(f"<{GROUPS}H")


class _Ids(dict[str, tuple[int, ...]]):
    """Each id is in a tuple, as `tally` takes them."""

    def __missing__(self, term: str) -> tuple[int, ...]:
        return (len(self) + zlib.crc32(term.encode()) % (_IDS - len(self)),)


class Vocabulary:
    """Known terms have a vector each. Any other gets an id from its hash, and matches only itself.

    `weights` scales each row of `table` in a query. Its last value stands for all unknown terms.
    """

    def __init__(
        self, terms: Sequence[str] = (), table: Int8s | None = None, weights: Floats | None = None
    ) -> None:
        if len(terms) > MAX_TERMS:
            raise ValueError(f"a vocabulary holds at most {MAX_TERMS} terms")
        self.terms = terms
        self._ids = _Ids(zip(terms, zip(range(len(terms))), strict=True))
        table = np.zeros((0, 1), np.int8) if table is None else table
        lengths = np.sqrt(np.einsum("ij,ij->i", table, table, dtype=np.float32))
        self._table, self._unit_scales = table[: len(terms)], 1 / np.maximum(lengths[: len(terms)], 1)
        self._importance = None
        if weights is not None:
            pulls = weights * lengths
            # An unknown term is two unrelated rows.
            self._importance = np.append(pulls[: len(terms)], np.float32(2**0.5 * pulls[len(terms) :].mean()))

    def ids(self, terms: Iterable[str]) -> Int32s:
        return np.array([self._ids[term][0] for term in terms], np.int32)

    def rank(self, term: str) -> int | None:
        """0 for the commonest term, and None for an unknown one."""
        return self._ids.get(term, (None,))[0]

    def importance(self, ids: Int32s) -> Floats | None:
        """How far each term moves a query's vector, if the model tells."""
        return None if self._importance is None else self._importance.take(ids, mode="clip")

    def pack(self, fields: Fields) -> bytes:
        """For the store: the size of each group, then their ids, as little-endian 16-bit numbers."""
        head = fields.name + fields.summary
        texts = (head, head + fields.body, fields.context)
        ids, _, offsets = _engine.tally(texts, self._ids, len(head) + _MAX_TERMS_A_GROUP)
        numbers, (_, heads, both, end) = ids.astype("<u2"), offsets.tolist()
        # The second text starts with the first's terms again.
        groups = [numbers[a:b][:_MAX_TERMS_A_GROUP] for a, b in ((0, heads), (2 * heads, both), (both, end))]
        return _SIZES.pack(*map(len, groups)) + b"".join([group.tobytes() for group in groups])

    def best_matches(self, query: Int32s, ids: Int32s, offsets: Int64s) -> Floats:
        """[groups, query terms]: each term's best cosine among `ids[offsets[i]:offsets[i + 1]]`."""
        return _engine.best_matches(self._table, self._unit_scales, query, ids, offsets)
