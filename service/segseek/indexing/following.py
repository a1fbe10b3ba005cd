"""`--watch`: keep every repository level with its source."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from segseek.indexing.origins import is_folder
from segseek.indexing.stamps import Stamps
from segseek.indexing.sync import Sync
from segseek.indexing.writer import IndexWriter
from segseek.records import RepoState
from segseek.sources.files import is_listed
from segseek.sources.watching import FolderWatcher
from segseek.store.chunks import ChunkStore
from segseek.store.records import Source
from segseek.store.repos import RepoStore

log = logging.getLogger(__name__)
# More changes than this at once get a job, which shows its progress.
_FILES_WITHOUT_A_JOB = 50


class _NeedsJobError(Exception):
    pass


class Follower:
    """Folders are watched. Git URLs are fetched every `fetch_seconds`."""

    def __init__(
        self,
        repos: RepoStore,
        store: ChunkStore,
        writer: IndexWriter,
        wake_jobs: Callable[[], None],
        data_dir: Path,
        fetch_seconds: float,
    ) -> None:
        self._repos, self._store, self._writer = repos, store, writer
        self._wake_jobs, self._data_dir = wake_jobs, data_dir
        self._watchers: dict[tuple[str, Source], FolderWatcher] = {}
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self.refresh()
        for repo, source in repos.sources().items():
            self._queue(repo, source)
        self._fetcher = threading.Thread(target=self._fetch, args=(fetch_seconds,), daemon=True)
        self._fetcher.start()

    def refresh(self) -> None:
        """Call after a repository is added, pointed elsewhere or deleted."""
        with self._lock:
            wanted = {item for item in self._repos.sources().items() if is_folder(item[1])}
            for item in self._watchers.keys() - wanted:
                self._watchers.pop(item).close()
            for repo, source in wanted - self._watchers.keys():
                on_change = partial(self._changed, repo, source)
                self._watchers[repo, source] = FolderWatcher(
                    Path(source.location or ""), on_change, self._data_dir
                )

    def close(self) -> None:
        self._stopping.set()
        self._fetcher.join()
        with self._lock:
            while self._watchers:
                self._watchers.popitem()[1].close()

    def _changed(self, repo: str, source: Source, paths: set[str] | None) -> None:
        def check() -> None:
            if self._repos.state(repo, source) is not RepoState.READY:
                raise _NeedsJobError

        root = Path(source.location or "")
        try:
            if paths is None or len(paths) > _FILES_WITHOUT_A_JOB:
                raise _NeedsJobError
            listed = sorted(path for path in paths if is_listed(root, path, self._data_dir))
            known = self._store.digests(repo, sorted(paths))
            list(Sync(repo, self._store, self._writer, True, check).run(root, listed, known, Stamps(root)))
            self._writer.settle_later()
        except Exception:
            # A job does the same work, and keeps the error where users see it.
            self._queue(repo, source)

    def _fetch(self, seconds: float) -> None:
        while not self._stopping.wait(seconds):
            for repo, source in self._repos.sources().items():
                if not is_folder(source):
                    self._queue(repo, source)

    def _queue(self, repo: str, source: Source) -> None:
        try:
            # Under the writer's lock, so that a repository that is being deleted does not come back.
            with self._writer.exclusive():
                if source.location and self._repos.state(repo, source):
                    self._repos.enqueue(repo, source, keeps_pushed=True)
        except Exception:
            log.exception("Cannot queue a sync of %r.", repo)
        self._wake_jobs()
