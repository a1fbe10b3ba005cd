"""Terms as rows of the static encoder's table. Training and serving share this, so they cannot drift."""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from segseek import _engine
from segseek.arrays import Floats, Int32s, Int64s

# Fixed random rows after the vocabulary's. An unknown term takes two, which no other is likely to share.
HASHED_ROWS = 2048
_MAX_DISTINCT_TERMS = 160
_MAX_CACHED = 100_000
_SHORTEST_PIECE = 3
# Terms are in order of frequency. Rare ones as pieces would split words by accident.
_PIECES_FROM_THE_FIRST = 6000


class Bags(NamedTuple):
    """Bag i is `rows[offsets[i]:offsets[i + 1]]`, and `counts` is how often each term occurred."""

    rows: Int32s
    counts: Floats
    offsets: Int64s


class TermRows(dict[str, tuple[int, ...]]):
    def __init__(self, terms: Sequence[str]) -> None:
        self._known = {term: row for row, term in enumerate(terms)}

    def __missing__(self, term: str) -> tuple[int, ...]:
        if len(self) >= _MAX_CACHED:
            self.clear()
        size, checksum = len(self._known), zlib.crc32(term.encode())
        if term in self._known:
            rows: tuple[int, ...] = (self._known[term],)
        else:
            rows = (size + checksum % HASHED_ROWS, size + (checksum >> 16) % HASHED_ROWS, *self._pieces(term))
        self[term] = rows
        return rows

    def _pieces(self, term: str) -> tuple[int, ...]:
        """`readbuffer` also means `read` and `buffer`."""
        cuts = range(_SHORTEST_PIECE, len(term) - _SHORTEST_PIECE + 1)
        splits = [(self._known.get(term[:cut], -1), self._known.get(term[cut:], -1)) for cut in cuts]
        usable = [rows for rows in splits if min(rows) >= 0 and max(rows) < _PIECES_FROM_THE_FIRST]
        return min(usable, key=max, default=())

    def bags(self, texts: Iterable[Sequence[str]]) -> Bags:
        return Bags(*_engine.tally(texts, self, _MAX_DISTINCT_TERMS))
