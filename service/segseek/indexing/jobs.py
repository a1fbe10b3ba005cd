"""Run the queued jobs, one at a time, on a thread of their own."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from segseek.errors import SegseekError
from segseek.indexing.origins import Origins
from segseek.indexing.stamps import Stamps
from segseek.indexing.sync import Sync
from segseek.indexing.writer import IndexWriter
from segseek.sources.files import list_files, why_empty
from segseek.sources.git import web_url
from segseek.store.chunks import ChunkStore
from segseek.store.records import Job, JobState
from segseek.store.repos import RepoStore

log = logging.getLogger(__name__)
_RETRY_SECONDS = 5.0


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
        while not self._stopping.is_set():
            self._woken.clear()
            try:
                # One that is already `running` was cut short by a restart.
                if waiting := self._repos.unfinished_jobs():
                    self._run(waiting[0])
                else:
                    self._writer.workers.rest()
                    self._origins.sweep(self._repos.sources())
                    self._woken.wait()
            except _StoppedError:
                return
            except Exception:
                log.exception("Cannot record the state of a job. Trying again shortly.")
                self._stopping.wait(_RETRY_SECONDS)

    def _run(self, job: Job) -> None:
        def check() -> None:
            if self._stopping.is_set():
                raise _StoppedError
            if job.id in self._cancelled:
                raise SegseekError("The repository was deleted.")

        error = None
        try:
            self._repos.update_job(job.id, state=JobState.RUNNING)
            self._sync(job, check)
        except _StoppedError:
            raise
        except SegseekError as expected:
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
        self._repos.set_commit(job.repo, commit, web_url(source.location))
        check()
        if not self._repos.get(job.repo).chunks:
            self._repos.update_job(job.id, notice=why_empty(root))
        self._writer.checkpoint(if_due=True)
