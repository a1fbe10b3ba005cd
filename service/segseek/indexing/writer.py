"""Write to SQL first, then to what is derived from it, then publish a snapshot."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from segseek.indexing.checkpoints import Checkpoint
from segseek.indexing.encoding import document_of, documents_of, encode
from segseek.indexing.lexical import LexicalIndex
from segseek.indexing.vectors import VectorIndex, live_rows
from segseek.models.encoder import Document
from segseek.models.heads import HashHeads
from segseek.models.model import Model
from segseek.search.snapshot import Rows, Snapshot
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import Change, SourceFile

# A checkpoint rewrites every row, so it waits until catching up would cost about as much.
_UNSAVED_SHARE = 0.05
_UNSAVED_AT_LEAST = 2000


class IndexWriter:
    def __init__(self, folder: Path, store: ChunkStore, model: Model, settings: Settings) -> None:
        self._folder, self._store, self._model, self._settings = folder, store, model, settings
        self._lock = threading.RLock()
        self._load()

    def write(
        self,
        repo: str,
        added: Sequence[SourceFile],
        removed: Sequence[str] = (),
        *,
        snippets: bool = False,
        check: Callable[[], None] = lambda: None,
    ) -> int:
        """Durable and searchable on return. `check` runs once no other write can come between."""
        documents = documents_of(added)
        encoded = encode(self._model, documents)
        with self._writing():
            check()
            self._apply(self._store.write(repo, added, encoded, removed, snippets=snippets), documents)
        return len(documents)

    def remove_repo(self, repo: str) -> None:
        with self._writing():
            self._apply(self._store.remove_repo(repo), [])
            self.checkpoint()

    def checkpoint(self, *, if_due: bool = False) -> None:
        with self._writing():
            snapshot = self.snapshot
            view = snapshot.vectors
            due = self._unsaved >= max(_UNSAVED_AT_LEAST, _UNSAVED_SHARE * view.size)
            if snapshot.generation == self._saved_generation or (if_due and not due):
                return
            arrays = dict(vars(live_rows(view)))
            if self._model.heads is None:
                arrays |= view.heads.tensors()
            header = {"groups": view.group_names, "fitted_on": self._vectors.fitted_on}
            self._checkpoint.save(snapshot.generation, header, arrays)
            self._saved_generation, self._unsaved = snapshot.generation, 0
            self._store.purge(snapshot.generation)

    def close(self) -> None:
        with self._lock:
            try:
                self.checkpoint(if_due=True)
            finally:
                self._lexical.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            if self._behind:
                self._lexical.close()
                self._load()
            yield

    def _apply(self, change: Change, documents: Sequence[Document]) -> None:
        # If this fails halfway, SQL is ahead, and the next write starts by catching up with it.
        self._behind = True
        self._lexical.remove_files(change.removed_files)
        self._lexical.add(change.added, documents)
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
            header, arrays = saved
            rows = Rows(**{name: arrays[name] for name in Rows.__annotations__})
            groups = [(repo, language) for repo, language in header["groups"]]
            self._vectors.restore(rows, groups, heads or HashHeads.from_tensors(arrays), header["fitted_on"])
            self._saved_generation = header["generation"]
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
            self._lexical.add(page, [document_of(chunk) for chunk in page])
        self._lexical.commit(generation)
