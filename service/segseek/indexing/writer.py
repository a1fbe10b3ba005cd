"""Write to SQL first, then to what is derived from it, then publish a snapshot."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from segseek.indexing.checkpoints import Checkpoint
from segseek.indexing.encoding import document_of, documents_of, encode
from segseek.indexing.lexical import LexicalIndex
from segseek.indexing.preparing import Prepared
from segseek.indexing.vectors import VectorIndex
from segseek.indexing.workers import Workers
from segseek.models.model import Model
from segseek.search.entries import Entry, entry_of
from segseek.search.snapshot import Snapshot
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import Change

# A checkpoint rewrites every row, so it waits until catching up would cost about as much.
_UNSAVED_SHARE = 0.05
_UNSAVED_AT_LEAST = 2000
# Room in the checkpoint for new rows, so that an edit after a restart copies nothing.
_SPARE_SHARE = 0.1


class IndexWriter:
    def __init__(self, folder: Path, store: ChunkStore, model: Model, settings: Settings) -> None:
        self._folder, self._store, self._model, self._settings = folder, store, model, settings
        self._lock = threading.RLock()
        self.workers = Workers(model, settings.workers)
        self._load()

    def encoded(self, files: Sequence[Prepared]) -> list[Prepared]:
        """Do any encoding that the workers left. It is slow, so call this before `exclusive`."""
        if all(each.encoded is not None for each in files):
            return list(files)
        vectors = iter(encode(self._model, documents_of([each.file for each in files])))
        return [each._replace(encoded=list(islice(vectors, len(each.entries)))) for each in files]

    def write(
        self, repo: str, added: Sequence[Prepared], removed: Sequence[str] = (), *, snippets: bool = False
    ) -> None:
        """Durable and searchable on return."""
        files, entries = [each.file for each in added], [e for each in added for e in each.entries]
        encoded = [vector for each in self.encoded(added) for vector in each.encoded or ()]
        with self.exclusive():
            self._apply(self._store.write(repo, files, encoded, removed, snippets=snippets), entries)

    def remove_repo(self, repo: str) -> None:
        with self.exclusive():
            self._apply(self._store.remove_repo(repo), [])
            self.checkpoint()

    def checkpoint(self, *, if_due: bool = False) -> None:
        with self.exclusive():
            snapshot = self.snapshot
            view = snapshot.vectors
            due = self._unsaved >= max(_UNSAVED_AT_LEAST, _UNSAVED_SHARE * view.size)
            if snapshot.generation == self._saved_generation or (if_due and not due):
                return
            self._checkpoint.save(snapshot.generation, *self._vectors.saved(), _SPARE_SHARE)
            self._saved_generation, self._unsaved = snapshot.generation, 0
            self._store.purge(snapshot.generation)

    def close(self) -> None:
        with self._lock:
            try:
                self.checkpoint(if_due=True)
            finally:
                self.workers.close()
                self._lexical.close()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """No other thread writes until the block ends."""
        with self._lock:
            if self._behind:
                self._lexical.close()
                self._load()
            yield

    def _apply(self, change: Change, entries: Sequence[Entry]) -> None:
        # If this fails halfway, SQL is ahead, and the next write starts by catching up with it.
        self._behind = True
        self._lexical.remove_files(change.removed_files)
        self._lexical.add(change.added, entries)
        self._vectors.remove_files(change.removed_files)
        self._vectors.add(change.added)
        self._lexical.commit(change.generation)
        self._unsaved += len(change.added) + len(change.removed_files)
        self._publish(change.generation)

    def _publish(self, generation: int) -> None:
        self.snapshot = Snapshot(generation, self._vectors.view(), self._lexical.reader())
        self._behind = False

    def _load(self) -> None:
        state, settings, heads = self._store.state(), self._settings, self._model.heads
        recipe = [
            heads and heads.fingerprint,
            settings.segment_bits,
            settings.code_relax,
            settings.relax_threshold,
        ]
        self._checkpoint = Checkpoint(self._folder / "vectors.checkpoint", state.index_id, recipe)
        self._vectors = VectorIndex(self._model, settings)
        self._saved_generation = self._unsaved = 0
        if saved := self._checkpoint.load(state):
            self._vectors.restore(*saved)
            self._saved_generation = saved[0]["generation"]
            self._vectors.remove_files(self._store.files_touched_since(self._saved_generation))
        for page in self._store.chunks_added_since(self._saved_generation):
            self._vectors.add(page)
            self._unsaved += len(page)

        self._lexical = LexicalIndex(self._folder, state)
        self._catch_up_lexical(state.generation)
        if self._lexical.size != self._vectors.view().size:
            self._lexical.reset()
            self._catch_up_lexical(state.generation)
        self._publish(state.generation)

    def _catch_up_lexical(self, generation: int) -> None:
        since = self._lexical.generation
        if since == generation:
            return
        # A commit may have landed without its checkpoint, so files added since are dropped first too.
        self._lexical.remove_files(self._store.files_touched_since(since))
        for page in self._store.chunks_added_since(since):
            self._lexical.add(page, [entry_of(document_of(chunk), chunk.kind) for chunk in page])
        self._lexical.commit(generation)
