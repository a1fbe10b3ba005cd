"""The C++ engine: segment and cell tables, Hamming scans and int8 scoring. See docs/engine.md.

A search takes a 2-D batch and returns `(rows, scores)`, both `[queries, k]`, best first, ties to the lower
row. Unfilled places have row -1 and score -1 (integers) or -inf (floats). `allowed` has one flag per row.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_Flags: TypeAlias = NDArray[np.bool_]
_Floats: TypeAlias = NDArray[np.float32]
_Int8s: TypeAlias = NDArray[np.int8]
_Ints: TypeAlias = NDArray[np.int32]
_Offsets: TypeAlias = NDArray[np.int64]

def simd_level() -> str:
    """The kernels in use: "avx512", "avx2" or "portable"."""

def simd_levels() -> list[str]:
    """The levels this CPU runs, best first."""

def set_simd_level(name: str) -> None:
    """Switch the whole process to one of `simd_levels()`."""

def hash_codes(
    outputs: _Floats, segment_bits: int = 16, relax: int = 0, threshold: float = 0.5
) -> tuple[_Bytes, _Bytes]:
    """Pack `outputs > 0` and the mask of relaxed bits, both in little bit order.

    A segment relaxes its `relax` (at most 12) smallest `|output|` that are also at most `threshold`.
    """

@final
class SegmentTables:
    """One lookup table per segment of a code. Any method may be called from any thread."""

    def __init__(self, bits: int = 256, segment_bits: int = 16) -> None: ...
    def add(self, codes: _Bytes, relaxed: _Bytes | None = None) -> None:
        """Append rows, each entered under both values of its relaxed bits."""

    def remove(self, rows: _Ints) -> None:
        """Hide rows from searches. Their numbers are not reused."""

    def copy(self) -> SegmentTables:
        """A snapshot in constant time. Later changes to either object do not show in the other."""

    def search(
        self,
        outputs: _Floats,
        k: int,
        *,
        relax: int = 8,
        threshold: float = 1.0,
        order: Literal["hamming", "matches"] = "hamming",
        allowed: _Flags | None = None,
    ) -> tuple[_Ints, _Ints]:
        """The best rows that collide in any segment, with their Hamming distances or segments matched."""

    def __len__(self) -> int:
        """Rows ever added, removed ones included."""

    @property
    def bits(self) -> int: ...
    @property
    def segment_bits(self) -> int: ...
    @property
    def nbytes(self) -> int:
        """Memory held, including any shared with copies."""

@final
class CellKeys:
    """Learned keys: up to 65,536 directions. `spread` is how far vectors lie from them in each dimension."""

    def __init__(self, directions: _Floats, spread: _Floats) -> None: ...
    def assign(self, vectors: _Int8s, copies: int) -> _Ints:
        """`[vectors, copies]`: the nearest cell, and then each time the one that best explains the rest."""

    def entries(self, vectors: _Int8s, copies: int) -> _Bytes:
        """A row for each vector: its cells, each with the signs of what that cell leaves unexplained."""

    def __len__(self) -> int: ...

@final
class CellTables:
    """Rows by their cells. It never changes, so any thread may search it."""

    def __init__(self, keys: CellKeys) -> None: ...
    def holding(self, entries: _Bytes) -> CellTables:
        """Tables of all these rows, the first `len(self)` of which must be those held already."""

    def search(
        self, queries: _Floats, k: int, budget: int, allowed: _Flags | None = None
    ) -> tuple[_Ints, _Floats]:
        """Rows and estimated cosines, from about `budget` entries of the nearest cells. Ties are as read."""

    def __len__(self) -> int: ...
    @property
    def nbytes(self) -> int: ...

def hamming_scan(
    codes: _Bytes, queries: _Bytes, k: int, allowed: _Flags | None = None
) -> tuple[_Ints, _Ints]:
    """The nearest of all codes, with their Hamming distances."""

def hamming_sort(codes: _Bytes, queries: _Bytes, k: int) -> tuple[_Ints, _Ints]:
    """The paper's baseline for `hamming_scan`: a scalar popcount of every code, then a full sort."""

def quantize(vectors: _Floats) -> tuple[_Int8s, _Floats]:
    """Int8 rows and their scales, `max|x| / 127`."""

def exact_search(
    vectors: _Int8s, scales: _Floats, queries: _Floats, k: int, allowed: _Flags | None = None
) -> tuple[_Ints, _Floats]:
    """The best of all rows by integer dot product times both scales. Queries are quantized like rows."""

def rerank(
    vectors: _Int8s, scales: _Floats, queries: _Floats, candidates: _Ints, k: int
) -> tuple[_Ints, _Floats]:
    """`exact_search` over each query's candidates. -1 is skipped, and a repeat counts once."""

def pool(table: _Int8s, ids: _Ints, weights: _Floats, offsets: _Offsets) -> _Floats:
    """Row i is the sum of `weights[j] * table[ids[j]]` for j in `offsets[i]:offsets[i + 1]`."""

def best_matches(table: _Int8s, scales: _Floats, query_ids: _Ints, ids: _Ints, offsets: _Offsets) -> _Floats:
    """`[groups, query tokens]`: each query token's best similarity within each group, at least 0.

    An id past the table's end scores 1 against itself and 0 against any other.
    """

def expand_words(text: str, known: dict[str, tuple[str, ...]]) -> list[str]:
    """What `known` gives for each run of ASCII letters and digits, in order."""

def tally(
    texts: Iterable[Sequence[str]], known: dict[str, tuple[int, ...]], limit: int
) -> tuple[_Ints, _Floats, _Offsets]:
    """The numbers that `known` gives each text's first `limit` distinct terms, their counts, and offsets."""
