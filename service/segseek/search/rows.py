"""What recall and ranking know of each chunk, as columns. The text stays in SQL."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segseek.arrays import Bytes, Floats, Int8s, Int32s, Int64s
from segseek.models.vocabulary import GROUPS
from segseek.sources.outline import Kind
from segseek.sources.roles import Role
from segseek.store.records import StoredChunk

ROLES = tuple(Role)
_TRAIT = {role.value: 2 * number for number, role in enumerate(ROLES)}


@dataclass(frozen=True, eq=False)
class Rows:
    """One row a chunk, in order of chunk id."""

    chunk_ids: Int64s
    file_ids: Int64s
    # A number for each (repository, language).
    groups: Int32s
    # Twice the place of the file's role in `ROLES`, plus one for a chunk that is not a function.
    traits: Bytes
    # Equal for chunks with the same code.
    copies: Int64s
    # Breaks ties, so that an order does not depend on when each file was indexed.
    places: Int64s
    vectors: Int8s
    scales: Floats
    generality: Floats
    codes: Bytes
    relaxed: Bytes
    cell_entries: Bytes
    # A row's groups of terms (see `Vocabulary.pack`) follow one another in `terms`, from its start.
    term_starts: Int64s
    term_counts: Bytes
    terms: NDArray[np.uint16]

    def terms_of(self, rows: NDArray[np.integer]) -> tuple[NDArray[np.uint16], Int64s]:
        """The rows' terms, and the offset of each of their groups."""
        offsets = np.zeros(GROUPS * len(rows) + 1, np.int64)
        self.term_counts.take(rows, axis=0).cumsum(dtype=np.int64, out=offsets[1:])
        starts = offsets[:-1:GROUPS]
        places = (self.term_starts[rows] - starts).repeat(offsets[GROUPS::GROUPS] - starts)
        places += np.arange(len(places))
        return self.terms.take(places), offsets

    def of_files(self, file_ids: Sequence[int]) -> Int32s:
        """File ids ascend with the rows, so each file's chunks are one run."""
        wanted = np.array(file_ids, np.int64)
        starts = self.file_ids.searchsorted(wanted)
        lengths = self.file_ids.searchsorted(wanted, "right") - starts
        firsts = (starts - lengths.cumsum() + lengths).repeat(lengths)
        return np.asarray(firsts + np.arange(len(firsts)), np.int32)

    def select(self, rows: NDArray[np.integer], at_once: int = 50_000) -> "Rows":
        columns = {name: column[rows] for name, column in vars(self).items() if name != "terms"}
        parts = [self.terms_of(rows[at : at + at_once])[0] for at in range(0, len(rows) + 1, at_once)]
        columns["term_starts"] = _starts(columns["term_counts"])
        return Rows(**columns, terms=np.concatenate(parts))


def plain_columns(chunks: Sequence[StoredChunk], dimensions: int) -> dict[str, NDArray[Any]]:
    """The columns that follow from the stored chunks alone."""

    def joined(parts: list[bytes], dtype: type) -> NDArray[Any]:
        return np.frombuffer(b"".join(parts), dtype)

    counts = (
        joined([c.term_ids[: 2 * GROUPS] for c in chunks], np.uint16).astype(np.uint8).reshape(-1, GROUPS)
    )
    return {
        "chunk_ids": np.array([c.id for c in chunks], np.int64),
        "file_ids": np.array([c.file_id for c in chunks], np.int64),
        "traits": np.array(
            [_TRAIT[c.role] + (c.kind != Kind.FUNCTION and not c.is_snippet) for c in chunks], np.uint8
        ),
        "copies": joined([_copy_key(c) for c in chunks], np.int64),
        "places": np.array([_place(c) for c in chunks], np.int64),
        "vectors": joined([c.vector for c in chunks], np.int8).reshape(-1, dimensions),
        "scales": np.array([c.scale for c in chunks], np.float32),
        "term_starts": _starts(counts),
        "term_counts": counts,
        "terms": joined([c.term_ids[2 * GROUPS :] for c in chunks], np.uint16),
    }


def _starts(counts: Bytes) -> Int64s:
    lengths = counts.sum(axis=1, dtype=np.int64)
    return np.asarray(lengths.cumsum() - lengths)


def _copy_key(chunk: StoredChunk) -> bytes:
    # A client that sent the same snippet under two ids means both.
    text = f"\0{chunk.id}" if chunk.is_snippet else chunk.code
    return hashlib.sha1(text.encode(), usedforsecurity=False).digest()[:8]


def _place(chunk: StoredChunk) -> int:
    """The shorter path first, and in one file the earlier line."""
    name = zlib.crc32(f"{chunk.repo}/{chunk.path}/{chunk.hit_id if chunk.is_snippet else ''}".encode())
    return min(len(chunk.path), 511) << 54 | name << 22 | min(chunk.start_line, (1 << 22) - 1)
