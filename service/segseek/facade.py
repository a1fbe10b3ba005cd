"""The one object behind every door. Python programs can use it directly."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from segseek import _engine
from segseek.data_folder import lock_data_dir, match_model
from segseek.errors import ConflictError, NotFoundError, SegseekError
from segseek.indexing.examples import example_vector
from segseek.indexing.following import Follower
from segseek.indexing.jobs import JobRunner
from segseek.indexing.origins import Origins
from segseek.indexing.pushing import FileResult, Pusher
from segseek.indexing.snippets import Snippet, snippet_draft
from segseek.indexing.writer import IndexWriter
from segseek.models.model import load_model
from segseek.search.requests import SearchRequest, SearchResponse, SimilarRequest
from segseek.search.reranker import Reranker
from segseek.search.searcher import Searcher
from segseek.search.snapshot import Snapshot
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.database import Database
from segseek.store.records import Job, JobState, Repo, Source
from segseek.store.repos import RepoStore, unknown_repo
from segseek.validation import check_repo_name, validating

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
            opened.callback(lock_data_dir(self._data_dir).release)
            database = Database(self._data_dir / "segseek.db")
            opened.callback(database.close)
            self._chunks, self._repos = ChunkStore(database), RepoStore(database)
            match_model(self._chunks, self._model, self._data_dir, on_reencode)
            self._writer = IndexWriter(self._data_dir / "derived", self._chunks, self._model, self.settings)
            opened.callback(self._writer.close)
            self.searcher = Searcher(self._chunks, self._model, self.settings, reranker)
            parts = self._repos, self._chunks, self._writer
            self._origins, self._pusher = Origins(self._data_dir), Pusher(*parts)
            self._jobs = JobRunner(*parts, self._origins, self._data_dir)
            opened.callback(self._jobs.close)
            self._follower = None
            if self.settings.watch:
                self._follower = Follower(
                    *parts, self._jobs.wake, self._data_dir, self.settings.fetch_seconds
                )
                opened.callback(self._follower.close)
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
        self._check_known(request.repos or (), "repos")
        return self.searcher.search(request, lambda: self.snapshot)

    def similar(self, code: str | SimilarRequest | None = None, **options: Any) -> SearchResponse:
        """Code like `code`, or like the indexed code at `repo`, `path` and `line`."""
        with validating():
            request = code if isinstance(code, SimilarRequest) else SimilarRequest(code=code, **options)
        self._check_known(request.repos or (), "repos")
        self._check_known([request.repo] if request.repo else (), "repo")
        vector, itself = example_vector(request, self._chunks, self._writer)
        return self.searcher.similar(request, vector, itself, lambda: self.snapshot)

    def index(self, source: str | Path, name: str | None = None, *, ref: str | None = None) -> Repo:
        """`put_repo`, and wait until it is searchable."""
        return self.repo(self.wait(self.put_repo(source, name, ref=ref)).repo)

    def put_repo(
        self, source: str | Path, name: str | None = None, *, ref: str | None = None, refresh: bool = False
    ) -> Job:
        """Queue the indexing of a folder or a git URL. The name defaults to the source's last.

        `refresh` is for a sync that nobody asked for in so many words, as at start-up. It leaves what
        clients chose: the files they pushed, and the repository's ref.
        """
        stored, suggested = self._origins.resolve(source, ref)
        sources = self._repos.sources()
        if name is None:
            name = _default_name(stored, suggested, sources)
        if refresh and ref is None and name in sources and sources[name].location == stored.location:
            stored = sources[name]
        return self._enqueue(name, stored, keeps_pushed=refresh)

    def sync(self, name: str) -> Job:
        """Make the repository the same as its source, dropping any file that a client pushed."""
        source = self._source(name)
        if source.location is None:
            raise ConflictError(f"The repository {name!r} has no source to sync: clients fill it.", "name")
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
        self._source(name)
        return self._repos.skipped(name, offset, limit)

    def delete_repo(self, name: str) -> None:
        self._source(name)
        with self._writer.exclusive():
            self._jobs.cancel(name)
            self._writer.remove_repo(name)
        self._sources_changed()

    def get_file(self, repo: str, path: str) -> str:
        """The text that was indexed, with `\\n` line ends."""
        self._source(repo)
        return self._pusher.get(repo, path)

    def put_file(self, repo: str, path: str, data: bytes) -> FileResult:
        """Index these bytes as the file's, creating the repository if need be. The source is not touched."""
        source = self._repos.sources().get(check_repo_name(repo), Source(None))
        return self._pusher.put(repo, self._origins.root(repo, source), path, data)

    def delete_file(self, repo: str, path: str) -> None:
        self._pusher.delete(repo, self._origins.root(repo, self._source(repo)), path)

    def put_snippets(self, repo: str, snippets: Iterable[Snippet | Mapping[str, Any]]) -> int:
        """Add or replace by id, all or nothing. Of two with one id, the later wins."""
        check_repo_name(repo)
        with validating():
            latest = {snippet.id: snippet for snippet in map(Snippet.model_validate, snippets)}
        prepared = self._writer.encoded(
            list(self._writer.workers.prepare_all(map(snippet_draft, latest.values())))
        )
        with self._writer.exclusive():
            self._repos.ensure(repo)
            self._writer.write(repo, prepared, snippets=True)
        self._writer.checkpoint(if_due=True)
        return len(prepared)

    def delete_snippet(self, repo: str, snippet_id: str) -> None:
        self._source(repo)
        if self._chunks.file(repo, snippet_id, snippet=True) is None:
            raise NotFoundError(f"The repository {repo!r} has no snippet {snippet_id!r}.", "id")
        self._writer.write(repo, [], [snippet_id], snippets=True)

    def warm_up(self) -> None:
        """Start a worker process now, so that the first edit does not wait for one."""
        self._writer.workers.warm_up()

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

    def _source(self, name: str) -> Source:
        if (source := self._repos.sources().get(name)) is None:
            raise unknown_repo(name)
        return source

    def _check_known(self, names: Iterable[str], field: str) -> None:
        known = self.snapshot.known_repos
        if not known.issuperset(names):
            known.update(self._repos.sources())
            if unknown := set(names) - known:
                raise unknown_repo(min(unknown), field)

    def _enqueue(self, name: str, source: Source, keeps_pushed: bool = False) -> Job:
        job = self._repos.enqueue(check_repo_name(name), source, keeps_pushed)
        self._sources_changed()
        return job

    def _sources_changed(self) -> None:
        if self._follower:
            self._follower.refresh()
        self._jobs.wake()


def _default_name(source: Source, suggested: str, sources: Mapping[str, Source]) -> str:
    """A second folder called `src` becomes `src-2`: it must not replace the first unasked."""
    same = [name for name, other in sources.items() if other.location == source.location]
    names = (suggested if number == 1 else f"{suggested}-{number}" for number in count(1))
    return min(same) if same else next(name for name in names if name not in sources)
