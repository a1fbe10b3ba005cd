"""The index as it was after one write. Writers publish a new one and never change an old one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from segseek._engine import SegmentTables
from segseek.arrays import Bytes, Floats, Int8s, Int32s, Int64s, Mask
from segseek.models.heads import HashHeads
from segseek.search.filters import Filters
from segseek.search.lexical import LexicalReader

if TYPE_CHECKING:
    from segseek.search.scope import Scope


@dataclass(frozen=True, eq=False)
class Rows:
    """One row a chunk, in order of chunk id. `groups` numbers each (repository, language)."""

    chunk_ids: Int64s
    file_ids: Int64s
    groups: Int32s
    vectors: Int8s
    scales: Floats
    codes: Bytes
    relaxed: Bytes


@dataclass(frozen=True, eq=False)
class VectorView:
    rows: Rows
    # None while no row is deleted.
    live: Mask | None
    size: int
    group_names: tuple[tuple[str, str], ...]
    heads: HashHeads
    tables: SegmentTables


@dataclass(frozen=True, eq=False)
class Snapshot:
    generation: int
    vectors: VectorView
    lexical: LexicalReader
    scopes: "dict[Filters, Scope]" = field(default_factory=dict)
