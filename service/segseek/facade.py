"""The one object behind every door. Python programs can use it directly."""

import time
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import ExitStack, closing
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

from segseek import _engine
from segseek.access import Grant
from segseek.data_folder import match_model, opened_database
from segseek.errors import ConflictError, MissingExtraError, NotFoundError
from segseek.indexing.examples import example_vector
from segseek.indexing.following import Follower
from segseek.indexing.jobs import JobRunner
from segseek.indexing.local import LocalIndex
from segseek.indexing.origins import Origins
from segseek.indexing.pushing import Pusher
from segseek.indexing.replication import Replication
from segseek.indexing.snippets import Snippet, snippet_draft
from segseek.indexing.workers import Workers
from segseek.indexing.writer import Index, IndexWriter
from segseek.models.heads import DEFAULT_BITS
from segseek.models.model import Model, load_model
from segseek.records import FileResult, Job, Repo, Stats
from segseek.search.requests import SearchRequest, SearchResponse, SimilarRequest
from segseek.search.reranker import Reranker
from segseek.search.searcher import Searcher
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import Source
from segseek.store.repos import RepoStore, unknown_repo
from segseek.validation import check_repo_name, validating

_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.005, 0.1
_Request = TypeVar("_Request", SearchRequest, SimilarRequest)


class Segseek:
    """An open data folder. Keyword arguments are `Settings`. Safe to share between threads.

    An index made by another model is refused, unless `on_reencode` is given: its chunks are then
    encoded again, and the callback hears how many are done.
    """

    def __init__(self, *, on_reencode: Callable[[int], None] | None = None, **settings: Any) -> None:
        with validating():
            self.settings = Settings(**settings)
        self._open(self.settings, on_reencode)

    def _open(self, settings: Settings, on_reencode: Callable[[int], None] | None) -> None:
        folder, trust = settings.folder, settings.trust_remote_code
        with ExitStack() as opened:
            database = opened.enter_context(opened_database(settings))
            self._model = model = load_model(settings.model, trust_remote_code=trust)
            reranker = None
            if settings.reranker:
                reranker = Reranker(load_model(settings.reranker, trust_remote_code=trust).encoder)
            self._chunks, self._repos = ChunkStore(database), RepoStore(database, settings.max_queued_jobs)
            match_model(self._chunks, model, folder, on_reencode)

            index, workers = _index_and_workers(self._chunks, model, settings)
            self._writer = opened.enter_context(closing(IndexWriter(index, self._chunks, model, workers)))
            self.searcher = Searcher(index, self._chunks, model, settings, reranker)
            self._known: tuple[int, Set[str]] = (-1, frozenset())
            parts = self._repos, self._chunks, self._writer
            self._origins, self._pusher = Origins(folder), Pusher(*parts)
            self._jobs = opened.enter_context(closing(JobRunner(*parts, self._origins, folder)))
            self._follower = None
            if settings.watch:
                follower = Follower(*parts, self._jobs.wake, folder, settings.fetch_seconds)
                self._follower = opened.enter_context(closing(follower))
            if database.is_shared:
                opened.enter_context(closing(Replication(self._writer)))
            self._writer.settle_later()
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    @property
    def is_quick(self) -> bool:
        """Whether a search waits for nothing: not for a transformer, nor for another machine."""
        is_local = not (self.settings.is_sharded or self._chunks.database.is_shared)
        return is_local and self._model.is_static and not self.searcher.reranker

    def search(
        self, query: str | SearchRequest, *, grant: Grant | None = None, **options: Any
    ) -> SearchResponse:
        """`options` are the other fields of `SearchRequest`. A `grant` hides the repositories that it lacks."""
        with validating():
            request = query if isinstance(query, SearchRequest) else SearchRequest(query=query, **options)
        return self.searcher.search(self._scoped(request, grant))

    def similar(
        self, code: str | SimilarRequest | None = None, *, grant: Grant | None = None, **options: Any
    ) -> SearchResponse:
        """Code like `code`, or like the indexed code at `repo`, `path` and `line`."""
        with validating():
            request = code if isinstance(code, SimilarRequest) else SimilarRequest(code=code, **options)
        request = self._scoped(request, grant)
        self._check_known([request.repo] if request.repo else (), "repo", grant)
        vector, itself = example_vector(request, self._chunks, self._writer)
        return self.searcher.similar(request, vector, itself)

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
        pause = _FIRST_POLL_SECONDS
        while not (job := self.job(job.id)).has_succeeded():
            on_progress(job)
            time.sleep(pause)
            pause = min(1.1 * pause, _LONGEST_POLL_SECONDS)
        return job

    def repos(self) -> list[Repo]:
        return self._repos.all()

    def repo(self, name: str) -> Repo:
        return self._repos.get(name)

    def skipped(self, name: str, offset: int = 0, limit: int = 100) -> list[tuple[str, str]]:
        """The path of each file that was passed over, and the reason."""
        self._source(name)
        return self._repos.skipped(name, offset, limit)

    def skip_counts(self, name: str) -> dict[str, int]:
        """How many files were passed over for each reason."""
        self._source(name)
        return self._repos.skip_counts(name)

    def repo_names(self) -> Set[str]:
        return self._repos.sources().keys()

    def job_counts(self) -> dict[str, int]:
        return self._repos.job_counts()

    def delete_repo(self, name: str) -> None:
        self._source(name)
        with self._writer.exclusive():
            self._jobs.cancel(name)
            self._writer.remove_repo(name)
        self._sources_changed()
        # Deleted code must not linger in the database until the next checkpoint is due.
        self._writer.checkpoint()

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
        self._writer.settle_later()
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
        encoder, heads = self._model.encoder, self._model.heads
        return Stats(
            chunks=self._writer.index.size,
            repos=len(self._repos.sources()),
            model=self._model.name,
            model_fingerprint=encoder.fingerprint,
            reranker=self.settings.reranker,
            dimensions=encoder.dimensions,
            bits=heads.bits if heads else DEFAULT_BITS,
            simd=_engine.simd_level(),
            shards=self._writer.index.shards,
        )

    def _source(self, name: str) -> Source:
        if (source := self._repos.sources().get(name)) is None:
            raise unknown_repo(name)
        return source

    def _scoped(self, request: _Request, grant: Grant | None) -> _Request:
        if request.repos:
            self._check_known(request.repos, "repos", grant)
        elif grant and grant.repos is not None:
            return request.model_copy(update={"repos": sorted(grant.repos)})
        return request

    def _check_known(self, names: Iterable[str], field: str, grant: Grant | None) -> None:
        generation, wanted = self._writer.index.generation, set(names)
        if grant:
            grant.check(sorted(wanted), field)
        if wanted and not (self._known[0] == generation and wanted <= self._known[1]):
            self._known = _, known = generation, self.repo_names()
            if unknown := wanted - known:
                raise unknown_repo(min(unknown), field)

    def _enqueue(self, name: str, source: Source, keeps_pushed: bool = False) -> Job:
        job = self._repos.enqueue(check_repo_name(name), source, keeps_pushed)
        self._sources_changed()
        return job

    def _sources_changed(self) -> None:
        if self._follower:
            self._follower.refresh()
        self._jobs.wake()


def _index_and_workers(store: ChunkStore, model: Model, settings: Settings) -> tuple[Index, Workers]:
    if not settings.is_sharded:
        return LocalIndex(settings.folder / "derived", store, model, settings), Workers(
            model, settings.workers
        )
    if find_spec("ray") is None:
        raise MissingExtraError("Sharding", "cluster")
    from segseek.cluster.connection import connect

    has_joined = connect(settings.ray_address, settings.folder)
    from segseek.cluster.shards import ShardedIndex
    from segseek.cluster.tasks import RayWorkers

    return ShardedIndex(store, settings, has_joined), RayWorkers(
        model, settings.workers, settings.trust_remote_code
    )


def _default_name(source: Source, suggested: str, sources: Mapping[str, Source]) -> str:
    """A second folder called `src` becomes `src-2`: it must not replace the first unasked."""
    same = [name for name, other in sources.items() if other.location == source.location]
    names = (suggested if number == 1 else f"{suggested}-{number}" for number in count(1))
    return min(same) if same else next(name for name in names if name not in sources)
