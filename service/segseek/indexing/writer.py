"""Write to SQL first, and then to what is derived from it."""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Protocol

from segseek.errors import StorageError
from segseek.indexing.encoding import documents_of, encode
from segseek.indexing.preparing import Prepared
from segseek.indexing.workers import Workers
from segseek.models.model import Model
from segseek.records import Shards
from segseek.search.entries import Entry
from segseek.search.searcher import Searchable
from segseek.store.chunks import ChunkStore
from segseek.store.records import Change

log = logging.getLogger(__name__)
# In a shared database, removed rows stay this long, so that other replicas can still catch up from them.
_GRACE_SECONDS = 600.0


class Index(Searchable, Protocol):
    """See `LocalIndex`."""

    @property
    def size(self) -> int: ...

    @property
    def shards(self) -> Shards | None: ...

    def apply(self, change: Change, entries: Sequence[Entry]) -> None: ...

    def catch_up(self) -> None: ...

    def checkpoint(self, *, if_due: bool = False) -> int: ...

    def close(self) -> None: ...


class IndexWriter:
    def __init__(self, index: Index, store: ChunkStore, model: Model, workers: Workers) -> None:
        self.index, self.workers = index, workers
        self._store, self._model = store, model
        self._lock, self._is_held = threading.RLock(), False
        # The generation of each checkpoint, and when its removed rows may go.
        self._to_purge: deque[tuple[int, float]] = deque()
        self._last_saved = 0
        self._settler, self._is_queued = ThreadPoolExecutor(1, "segseek-settle"), threading.Lock()

    def encoded(self, files: Sequence[Prepared]) -> list[Prepared]:
        """Do any encoding that the workers left. It is slow, so call this before `exclusive`."""
        left = [each.file for each in files if each.encoded is None]
        vectors = iter(encode(self._model, documents_of(left)) if left else ())
        return [
            each._replace(encoded=list(islice(vectors, len(each.entries)))) if each.encoded is None else each
            for each in files
        ]

    def write(
        self, repo: str, added: Sequence[Prepared], removed: Sequence[str] = (), *, snippets: bool = False
    ) -> None:
        """Durable and searchable on return."""
        files, entries = [each.file for each in added], [e for each in added for e in each.entries]
        encoded = [vector for each in self.encoded(added) for vector in each.encoded or ()]
        with self.exclusive():
            self.index.apply(self._store.write(repo, files, encoded, removed, snippets=snippets), entries)

    def remove_repo(self, repo: str) -> None:
        with self.exclusive():
            self.index.apply(self._store.remove_repo(repo), [])

    def checkpoint(self) -> None:
        self._purge(self.index.checkpoint())

    def settle(self) -> None:
        """Fit new keys and save a checkpoint, if either is due. It can take long, and nothing depends on it."""
        try:
            self._purge(self.index.checkpoint(if_due=True))
        except StorageError as error:
            log.warning("%s The next start will catch up from the database.", error)

    def settle_later(self) -> None:
        """The same, without keeping the caller."""
        if self._is_queued.acquire(blocking=False):
            self._settler.submit(self._settle_queued)

    def _settle_queued(self) -> None:
        self._is_queued.release()
        try:
            self.settle()
        except Exception:
            log.exception("Cannot save the index.")

    def close(self) -> None:
        try:
            self._settler.shutdown(cancel_futures=True)
            self.settle()
        finally:
            self.workers.close()
            self.index.close()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """No other thread or replica writes until the block ends."""
        with self._lock, ExitStack() as held:
            if not self._is_held:
                held.enter_context(self._store.database.claim("writer", wait=True))
                held.callback(setattr, self, "_is_held", False)
                self._is_held = True
            yield

    def _purge(self, saved: int) -> None:
        if saved <= self._last_saved and not self._to_purge:
            return
        with self._lock:
            if saved > self._last_saved:
                self._last_saved = saved
                self._to_purge.append(
                    (saved, time.monotonic() + _GRACE_SECONDS * self._store.database.is_shared)
                )
            while self._to_purge and self._to_purge[0][1] <= time.monotonic():
                self._store.purge(self._to_purge.popleft()[0])
