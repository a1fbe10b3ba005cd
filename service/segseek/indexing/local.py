"""What is derived from SQL, in this process: kept level with it, saved, and published as snapshots."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from segseek.errors import DiskFullError, StorageError
from segseek.indexing.array_file import release_pages
from segseek.indexing.checkpoints import Checkpoint
from segseek.indexing.encoding import document_of
from segseek.indexing.lexical import LexicalIndex
from segseek.indexing.vectors import VectorIndex
from segseek.models.model import Model
from segseek.records import Shards
from segseek.search.entries import Entry, entry_of
from segseek.search.finding import Ask, Found, find
from segseek.search.lexical import Statistics
from segseek.search.paths import PathMatcher
from segseek.search.snapshot import Snapshot
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import Change, IndexState, Share, StoredChunk

# A checkpoint rewrites every row, so it waits until catching up would cost about as much.
_UNSAVED_SHARE = 0.05
_UNSAVED_AT_LEAST = 2000
# Catching up with this many takes a start about half a second.
_UNSAVED_AT_CLOSE = 10_000
# Room in the checkpoint for new rows, so that an edit after a restart copies nothing.
_SPARE_SHARE = 0.1
_EVERY_FILE = Share()


class LocalIndex:
    """The whole index, or one shard's share of it."""

    def __init__(
        self, folder: Path, store: ChunkStore, model: Model, settings: Settings, share: Share = _EVERY_FILE
    ) -> None:
        self._folder, self._store, self._share = folder, store, share
        self._model, self._settings = model, settings
        self._paths = PathMatcher(store)
        self._lock, self._settling = threading.RLock(), threading.Lock()
        self._lexical = LexicalIndex(folder)
        self._is_torn = True
        self._saved_generation = self._unsaved = 0
        self.catch_up()

    @property
    def shards(self) -> Shards | None:
        return None

    @property
    def generation(self) -> int:
        return self.snapshot.generation

    @property
    def size(self) -> int:
        return self.snapshot.vectors.size

    def find(self, ask: Ask) -> Found:
        return find(ask, self.snapshot, self._paths, self._model.vocabulary, self._settings)

    def statistics(self, terms: tuple[str, ...]) -> Statistics:
        return self.snapshot.lexical.statistics(terms)

    def apply(self, change: Change, entries: Sequence[Entry]) -> None:
        """Follow a write that this process made. `entries` are those of the chunks that it added."""
        with self._lock:
            if self._is_torn or change.generation != self.generation + 1:
                self.catch_up()
                return
            with self._changing(change.generation):
                self._remove(change.removed_files)
                self._add(change.added, entries)
                self._lexical.commit(change.generation)

    def catch_up(self) -> None:
        """Follow whatever was written, by anyone."""
        with self._lock:
            state = self._store.state()
            if state.model_fingerprint != self._model.encoder.fingerprint:
                raise StorageError(f"The index was moved to the model {state.model_name}. Restart with it.")
            while (is_lost := self._is_lost(state)) or state.generation > self.generation:
                with self._changing(state.generation):
                    if is_lost:
                        self._load(state)
                    else:
                        self._replay(self.generation, state.generation)
                # Rows that were purged meanwhile could not be read, and their removal must be caught up with.
                if (later := self._store.state()).purged_generation <= state.generation:
                    return
                state = later

    def checkpoint(self, *, if_due: bool = False) -> int:
        """Returns the generation up to which a restart needs nothing from SQL."""
        with self._settling:
            self._tune()
            self._save(max(_UNSAVED_AT_LEAST, _UNSAVED_SHARE * self.size) if if_due else 0)
            return self._saved_generation

    def close(self) -> None:
        # Without the checkpoint, the next start is only slower.
        with self._settling, suppress(StorageError):
            self._save(_UNSAVED_AT_CLOSE)
        with self._lock:
            self._lexical.close()

    def _save(self, from_unsaved: float) -> None:
        """Rows are only ever appended, so writes go on meanwhile."""
        with self._lock:
            generation, unsaved, vectors = self.generation, self._unsaved, self._vectors
            is_current = generation == self._saved_generation and not unsaved
            if self._is_torn or is_current or unsaved < from_unsaved:
                return
            checkpoint, (header, arrays) = self._checkpoint, vectors.saved()
        with self._explaining():
            checkpoint.save(generation, header, arrays, _SPARE_SHARE)
        with self._lock:
            if vectors is self._vectors:
                self._saved_generation, self._unsaved = generation, self._unsaved - unsaved

    def _tune(self) -> None:
        """Fit the cells to a corpus that has outgrown them. Writes and searches go on meanwhile."""
        with self._lock:
            vectors = self._vectors
            fit = None if self._is_torn else vectors.next_cells()
        if fit is None:
            return
        fitted = fit()
        with self._lock:
            if vectors is self._vectors and not self._is_torn:
                with self._changing(self.generation):
                    vectors.take_cells(fitted)
                    self._unsaved += self.size

    def _is_lost(self, state: IndexState) -> bool:
        return (
            self._is_torn
            or state.index_id != self._index_id
            or not state.purged_generation <= self.generation <= state.generation
        )

    @contextmanager
    def _changing(self, generation: int) -> Iterator[None]:
        # If this fails halfway, the last snapshot goes on serving, and the next write starts by loading anew.
        self._is_torn = True
        with self._explaining():
            yield
        self.snapshot = Snapshot(generation, self._vectors.view(), self._lexical.reader())
        self._is_torn = False

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            # tantivy raises ValueError for everything.
            if any(sign in str(error).lower() for sign in ("no space", "too large", "quota")):
                raise DiskFullError(f"Cannot write to {self._folder}: the disk is full ({error}).") from error
            raise StorageError(f"Cannot update the index in {self._folder}: {error}") from error

    def _remove(self, file_ids: Sequence[int]) -> None:
        self._lexical.remove_files(file_ids)
        self._vectors.remove_files(file_ids)
        self._unsaved += len(file_ids)

    def _add(self, chunks: Sequence[StoredChunk], entries: Sequence[Entry]) -> None:
        self._lexical.add(chunks, entries)
        self._vectors.add(chunks)
        self._unsaved += len(chunks)

    def _replay(self, since: int, until: int) -> None:
        self._remove(self._store.files_touched(since, until))
        for page in self._store.chunks_added(since, until, self._share):
            self._add(page, _entries(page))
        self._lexical.commit(until)

    def _load(self, state: IndexState) -> None:
        self._index_id, self._vectors = state.index_id, VectorIndex(self._model, self._settings)
        self._checkpoint = Checkpoint(
            self._folder / "vectors.checkpoint", state.index_id, self._vectors.recipe
        )
        since = self._unsaved = 0
        if saved := self._checkpoint.load(state):
            self._vectors.restore(*saved)
            # Building the tables has read what no search will read again.
            release_pages(saved[1]["chunk_ids"])
            since = saved[0]["generation"]
            self._vectors.remove_files(self._store.files_touched(since, state.generation))
        self._saved_generation = since
        for page in self._store.chunks_added(since, state.generation, self._share):
            self._vectors.add(page)
            self._unsaved += len(page)

        self._lexical.open(state)
        self._catch_up_lexical(state.generation)
        if self._lexical.size != self._vectors.view().size:
            self._lexical.reset()
            self._catch_up_lexical(state.generation)

    def _catch_up_lexical(self, generation: int) -> None:
        since = self._lexical.generation
        if since == generation:
            return
        # A commit may have landed without its checkpoint, so files added since are dropped first too.
        self._lexical.remove_files(self._store.files_touched(since, generation))
        for page in self._store.chunks_added(since, generation, self._share):
            self._lexical.add(page, _entries(page))
        self._lexical.commit(generation)


def _entries(chunks: Sequence[StoredChunk]) -> list[Entry]:
    return [entry_of(document_of(chunk), chunk.kind) for chunk in chunks]
