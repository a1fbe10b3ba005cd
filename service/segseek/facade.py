"""The one object behind every door. Python programs can use it directly."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from filelock import FileLock, Timeout

from segseek import _engine
from segseek.errors import ConflictError, InvalidInputError, NotFoundError, SegseekError
from segseek.indexing.encoding import reencode
from segseek.indexing.jobs import JobRunner
from segseek.indexing.snippets import Snippet, snippet_file
from segseek.indexing.writer import IndexWriter
from segseek.models.model import load_model
from segseek.search.requests import SearchRequest, SearchResponse
from segseek.search.reranker import Reranker
from segseek.search.searcher import Searcher
from segseek.search.snapshot import Snapshot
from segseek.settings import BUILT_IN, Settings
from segseek.sources.files import printable_path, resolve_folder
from segseek.store.chunks import ChunkStore
from segseek.store.database import Database
from segseek.store.records import Job, JobState, Repo
from segseek.store.repos import RepoStore, unknown_repo
from segseek.validation import check_repo_name, validating

log = logging.getLogger(__name__)
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Stats:
    chunks: int
    repos: int
    model: str
    model_fingerprint: str
    reranker: str | None
    dimensions: int
    bits: int
    simd: str


class Segseek:
    """An open data folder. Keyword arguments are `Settings`. Safe to share between threads.

    An index made by another model is refused, unless `on_reencode` is given: its chunks are then
    encoded again, and the callback hears how many are done.
    """

    def __init__(self, *, on_reencode: Callable[[int], None] | None = None, **settings: Any) -> None:
        with validating():
            self.settings = Settings(**settings)
        self._data_dir = self.settings.data_dir.expanduser().resolve()
        trust = self.settings.trust_remote_code
        self._model = load_model(self.settings.model, trust_remote_code=trust)
        reranker = None
        if self.settings.reranker:
            reranker = Reranker(load_model(self.settings.reranker, trust_remote_code=trust).encoder)

        with ExitStack() as opened:
            opened.callback(self._lock_data_dir().release)
            database = Database(self._data_dir / "segseek.db")
            opened.callback(database.close)
            self._chunks, self._repos = ChunkStore(database), RepoStore(database)
            self._match_model(on_reencode)
            self._writer = IndexWriter(self._data_dir / "derived", self._chunks, self._model, self.settings)
            opened.callback(self._writer.close)
            self.searcher = Searcher(self._chunks, self._model, self.settings, reranker)
            self._jobs = JobRunner(self._repos, self._chunks, self._writer, self._data_dir)
            opened.callback(self._jobs.close)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    @property
    def snapshot(self) -> Snapshot:
        """The index as of the last write."""
        return self._writer.snapshot

    def search(self, query: str | SearchRequest, **options: Any) -> SearchResponse:
        """`options` are the other fields of `SearchRequest`."""
        with validating():
            request = query if isinstance(query, SearchRequest) else SearchRequest(query=query, **options)
        if request.repos and (unknown := set(request.repos) - self._repos.sources().keys()):
            raise unknown_repo(min(unknown), "repos")
        return self.searcher.search(request, lambda: self.snapshot)

    def index(self, source: str | Path, name: str | None = None) -> Repo:
        """`put_repo`, and wait until it is searchable."""
        return self.repo(self.wait(self.put_repo(source, name)).repo)

    def put_repo(self, source: str | Path, name: str | None = None) -> Job:
        """Queue the indexing of a folder. The name defaults to the folder's."""
        folder = resolve_folder(source)
        if printable_path(str(folder)) != str(folder):
            raise InvalidInputError(f"The path {printable_path(str(folder))} is not UTF-8.", "source")
        return self._enqueue(self._default_name(folder) if name is None else name, str(folder))

    def sync(self, name: str) -> Job:
        source = self.repo(name).source
        if source is None:
            raise ConflictError(
                f"The repository {name!r} holds only snippets, and has no source to sync.", "name"
            )
        return self._enqueue(name, source)

    def job(self, job_id: str) -> Job:
        return self._repos.job(job_id)

    def wait(self, job: Job, on_progress: Callable[[Job], None] = lambda job: None) -> Job:
        """Returns the job once it is done, and raises its error if it fails."""
        while (job := self.job(job.id)).state in (JobState.QUEUED, JobState.RUNNING):
            on_progress(job)
            time.sleep(_POLL_SECONDS)
        if job.state is JobState.FAILED:
            raise SegseekError(f"Indexing {job.repo!r} failed: {job.error}")
        return job

    def repos(self) -> list[Repo]:
        return self._repos.all()

    def repo(self, name: str) -> Repo:
        return self._repos.get(name)

    def skipped(self, name: str, offset: int = 0, limit: int = 100) -> list[tuple[str, str]]:
        """The path of each file that was passed over, and the reason."""
        self._require_repo(name)
        return self._repos.skipped(name, offset, limit)

    def delete_repo(self, name: str) -> None:
        self._require_repo(name)
        self._jobs.cancel(name)
        self._writer.remove_repo(name)

    def put_snippets(self, repo: str, snippets: Iterable[Snippet | Mapping[str, Any]]) -> int:
        """Add or replace by id, all or nothing. Of two with one id, the later wins."""
        check_repo_name(repo)
        with validating():
            latest = {snippet.id: snippet for snippet in map(Snippet.model_validate, snippets)}
        files = [snippet_file(snippet) for snippet in latest.values()]
        self._writer.write(repo, files, snippets=True, check=lambda: self._repos.ensure(repo))
        self._writer.checkpoint(if_due=True)
        return len(files)

    def delete_snippet(self, repo: str, snippet_id: str) -> None:
        self._require_repo(repo)
        if not self._chunks.has_snippet(repo, snippet_id):
            raise NotFoundError(f"The repository {repo!r} has no snippet {snippet_id!r}.", "id")
        self._writer.write(repo, [], [snippet_id], snippets=True)

    def checkpoint(self) -> None:
        """Save the vectors and hash codes now, so that the next start has nothing to catch up on."""
        self._writer.checkpoint()

    def stats(self) -> Stats:
        view, encoder = self.snapshot.vectors, self._model.encoder
        return Stats(
            chunks=view.size,
            repos=len(self._repos.sources()),
            model=self._model.name,
            model_fingerprint=encoder.fingerprint,
            reranker=self.settings.reranker,
            dimensions=encoder.dimensions,
            bits=view.heads.bits,
            simd=_engine.simd_level(),
        )

    def _require_repo(self, name: str) -> None:
        if name not in self._repos.sources():
            raise unknown_repo(name)

    def _enqueue(self, name: str, source: str) -> Job:
        job = self._repos.enqueue(check_repo_name(name), source)
        self._jobs.wake()
        return job

    def _default_name(self, folder: Path) -> str:
        """A second folder called `src` becomes `src-2`: it must not replace the first unasked."""
        sources = self._repos.sources()
        for name, source in sources.items():
            if source == str(folder):
                return name
        base = folder.name or "root"
        names = (base if number == 1 else f"{base}-{number}" for number in count(1))
        return next(name for name in names if name not in sources)

    def _lock_data_dir(self) -> FileLock:
        lock = FileLock(self._data_dir / "lock", thread_local=False)
        try:
            self._data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
            lock.acquire(blocking=False)
        except Timeout:
            raise ConflictError(
                f"Another segseek is using the data folder {self._data_dir}. Search through it with"
                " `--server URL`, stop it, or choose another folder with `--data-dir`."
            ) from None
        except OSError as error:
            raise InvalidInputError(
                f"Cannot use {self._data_dir} as the data folder: {error}", "data_dir"
            ) from error
        return lock

    def _match_model(self, on_reencode: Callable[[int], None] | None) -> None:
        model = self._model
        state = self._chunks.initialize(model.name, model.encoder.fingerprint)
        if state.model_fingerprint == model.encoder.fingerprint:
            return
        # An upgrade may bring a new built-in model, which is quick enough to apply unasked.
        upgraded = state.model_name == model.name == BUILT_IN
        if not (on_reencode or upgraded or state.last_chunk_id == 0):
            raise ConflictError(
                f"The index in {self._data_dir} was made by the model {state.model_name} ({state.model_fingerprint}),"
                f" not {model.name} ({model.encoder.fingerprint}). Start with `--model {state.model_name}`, or encode"
                f" the stored chunks again: segseek reencode --model {model.name} --data-dir {self._data_dir}",
                "model",
            )
        log.info("Encoding the stored chunks with %s.", model.name)
        reencode(self._chunks, model, on_reencode or (lambda done: None))
