"""Run the queued jobs, one at a time, on a thread of their own."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path

from segseek.errors import SegseekError, StorageError
from segseek.indexing.origins import Origins
from segseek.indexing.stamps import Stamps
from segseek.indexing.sync import Sync
from segseek.indexing.writer import IndexWriter
from segseek.records import Job, JobState
from segseek.sources.checkouts import files_url
from segseek.sources.files import list_files, why_empty
from segseek.store.chunks import ChunkStore
from segseek.store.repos import RepoStore

log = logging.getLogger(__name__)
_RETRY_SECONDS = 2.0
_POLL_SECONDS = 0.25


class _StoppedError(Exception):
    """The service is closing. The job stays unfinished, and resumes on the next start."""


class JobRunner:
    def __init__(
        self, repos: RepoStore, chunks: ChunkStore, writer: IndexWriter, origins: Origins, data_dir: Path
    ) -> None:
        self._origins = origins
        self._repos, self._chunks, self._writer, self._data_dir = repos, chunks, writer, data_dir
        self._stopping = threading.Event()
        self._woken = threading.Event()
        self._cancelled: set[str] = set()
        self._thread = threading.Thread(target=self._work, name="segseek-jobs", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def cancel(self, repo: str) -> None:
        """Stop this repository's jobs before their next write."""
        self._cancelled.update(job.id for job in self._repos.unfinished_jobs() if job.repo == repo)

    def close(self) -> None:
        self._stopping.set()
        self.wake()
        self._thread.join()

    def _work(self) -> None:
        is_idle = False
        while not self._stopping.is_set():
            self._woken.clear()
            try:
                if self._run_next():
                    is_idle = False
                    continue
                if not is_idle:
                    self._writer.workers.rest()
                    self._origins.sweep(self._repos.sources())
                is_idle = True
                # Another replica's job wakes nobody here.
                self._woken.wait(_POLL_SECONDS if self._chunks.database.is_shared else None)
            except _StoppedError:
                return
            except Exception as error:
                is_expected = isinstance(error, SegseekError)
                log.warning("Jobs are on hold: %s", error, exc_info=not is_expected)
                self._stopping.wait(_RETRY_SECONDS)

    def _run_next(self) -> bool:
        """One that is `running` and unclaimed was cut short, by a restart or by a replica's death."""
        for repo in dict.fromkeys(job.repo for job in self._repos.unfinished_jobs()):
            with self._chunks.database.claim(f"jobs of {repo}", wait=False) as confirm:
                if confirm and (
                    waiting := [job for job in self._repos.unfinished_jobs() if job.repo == repo]
                ):
                    self._run(waiting[0], confirm)
                    return True
        return False

    def _run(self, job: Job, confirm_claim: Callable[[], None]) -> None:
        confirmed = time.monotonic()

        def check() -> None:
            nonlocal confirmed
            if self._stopping.is_set():
                raise _StoppedError
            if job.id in self._cancelled:
                raise SegseekError("The repository was deleted.")
            if time.monotonic() > confirmed + _POLL_SECONDS:
                confirm_claim()
                confirmed = time.monotonic()

        error = None
        try:
            self._repos.update_job(job.id, state=JobState.RUNNING)
            self._sync(job, check)
        except _StoppedError:
            raise
        except SegseekError as expected:
            # A database that went away took the claim along. The job resumes, here or on another replica.
            if isinstance(expected, StorageError):
                confirm_claim()
            error = str(expected)
        except Exception as unexpected:
            log.exception("Indexing %r failed.", job.repo)
            error = f"{type(unexpected).__name__}: {getattr(unexpected, 'orig', unexpected)}"
        self._repos.finish_job(job, error)
        self._cancelled.discard(job.id)

    def _sync(self, job: Job, check: Callable[[], None]) -> None:
        source = self._repos.sources().get(job.repo)
        if source is None or source.location is None:
            raise SegseekError("The repository was deleted.")
        sync = Sync(job.repo, self._chunks, self._writer, job.keeps_pushed, check)
        root, commit = self._origins.update(job.repo, source, check)
        paths = sorted(list_files(root, leave_out=self._data_dir))
        stamps = Stamps(root, self._origins.stamps_file(job.repo, source))
        for progress in sync.run(root, paths, self._chunks.digests(job.repo), stamps):
            self._repos.update_job(job.id, **vars(progress))
        self._repos.set_commit(job.repo, commit, files_url(source.location, commit))
        check()
        if not self._repos.get(job.repo).chunks:
            self._repos.update_job(job.id, notice=why_empty(root))
        self._writer.settle()
