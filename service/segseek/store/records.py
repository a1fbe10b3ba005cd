"""The rows that go into the store and come out of it."""

from dataclasses import dataclass
from typing import NamedTuple

from segseek.sources.chunks import Chunk


class Source(NamedTuple):
    """A folder or a git URL, or neither."""

    location: str | None
    ref: str | None = None


@dataclass(frozen=True)
class IndexState:
    """`generation` counts writes. Rows removed up to `purged_generation` are gone for good."""

    index_id: str
    generation: int
    purged_generation: int
    last_file_id: int
    last_chunk_id: int
    model_name: str
    model_fingerprint: str


class Share(NamedTuple):
    """The files whose id leaves the remainder `number` when divided by `shares`. By default, all."""

    number: int = 0
    shares: int = 1


class Encoded(NamedTuple):
    """What the model makes of a chunk."""

    scale: float
    vector: bytes
    term_ids: bytes


@dataclass(frozen=True)
class SourceFile:
    """A file or a snippet. `key` is the file's path or the snippet's id."""

    key: str
    path: str
    language: str = ""
    role: str = ""
    digest: str = ""
    chunks: tuple[Chunk, ...] = ()
    is_snippet: bool = False
    skip_reason: str | None = None
    pushed_over: str | None = None
    packed_text: bytes | None = None

    @property
    def place(self) -> str:
        """The path as the model sees it: none for a snippet that is only shown under its id."""
        return "" if self.is_snippet and self.path == self.key else self.path


class Pushed(NamedTuple):
    """The digest of the source's copy that a pushed file hides, and the write that stored it."""

    over: str
    generation: int


class StoredFile(NamedTuple):
    id: int
    skip_reason: str | None


class StoredChunk(NamedTuple):
    id: int
    file_id: int
    repo: str
    path: str
    language: str
    role: str
    is_snippet: bool
    hit_id: str
    kind: str
    symbol: str
    summary: str
    start_line: int
    end_line: int
    scale: float
    vector: bytes
    term_ids: bytes
    code: str


@dataclass(frozen=True)
class Change:
    """What one write did."""

    generation: int
    added: list[StoredChunk]
    removed_files: list[int]
