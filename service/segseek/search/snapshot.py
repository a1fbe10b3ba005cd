"""The index as it was after one write. Writers publish a new one and never change an old one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from segseek._engine import CellTables, SegmentTables
from segseek.arrays import Mask
from segseek.models.heads import HashHeads
from segseek.search.filters import Filters
from segseek.search.lexical import LexicalReader
from segseek.search.rows import Rows

if TYPE_CHECKING:
    from segseek.search.scope import Scope


@dataclass(frozen=True, eq=False)
class VectorView:
    rows: Rows
    # None while no row is deleted.
    live: Mask | None
    size: int
    group_names: tuple[tuple[str, str], ...]
    heads: HashHeads
    tables: SegmentTables | CellTables


@dataclass(frozen=True, eq=False)
class Snapshot:
    generation: int
    vectors: VectorView
    lexical: LexicalReader
    # What searches have worked out, which holds until the next write.
    scopes: "dict[Filters, Scope]" = field(default_factory=dict)
