"""An index whose files are spread over Ray actors, behind the same interface as the local one."""

import logging
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ray
from ray.exceptions import RayActorError, RayError, RayTaskError

from segseek.cluster.actor import Shard, Status
from segseek.cluster.merging import add_statistics, merge
from segseek.errors import SegseekError, StorageError
from segseek.records import Shards
from segseek.search.entries import Entry
from segseek.search.finding import Ask, Found
from segseek.search.lexical import Statistics
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.records import Change, Share

log = logging.getLogger(__name__)

_CONCURRENT_CALLS = 8
_RETRY_SECONDS = 0.25
# Applying a bulk write takes longer than a search.
_WRITE_TIMEOUTS = 10
_CACHED_TERMS = 50_000


class ShardedIndex:
    """A shard that fails or falls silent is left out, and answers are partial, until it has caught up again."""

    def __init__(self, store: ChunkStore, settings: Settings, leave_ray: bool) -> None:
        self._store, self._timeout, self._leave_ray = store, settings.shard_timeout, leave_ray
        self._count = settings.shards or sum(
            node["Alive"] and "CPU" in node["Resources"] for node in ray.nodes()
        )
        # Shards need no keys, and their own folder does not depend on Ray's working one.
        self._settings = settings.model_copy(
            update={"data_dir": settings.folder, "api_key": None, "api_keys": ()}
        )
        self._actors = [self._start(number) for number in range(self._count)]
        self._lock, self._advancing, self._stopping = threading.Lock(), threading.Lock(), threading.Event()
        self._answering: frozenset[int] = frozenset()
        self._statuses: dict[int, Status] = {}
        self._statistics: tuple[object, int, dict[str, int]] = (None, 0, {})
        self.generation = store.state().generation
        try:
            self._statuses = dict(enumerate(ray.get([actor.catch_up.remote() for actor in self._actors])))
        except RayError as error:
            self._stop_actors()
            raise StorageError(f"A shard cannot start: {_last_line(error)}") from error
        self._answering = frozenset(self._statuses)
        self._reviver = threading.Thread(target=self._revive, name="segseek-shards", daemon=True)
        self._reviver.start()

    @property
    def size(self) -> int:
        return sum(status.chunks for status in self._statuses.values())

    @property
    def shards(self) -> Shards:
        return Shards(self._count, len(self._answering))

    def find(self, ask: Ask) -> Found:
        started = time.perf_counter()
        if ask.query is not None and ask.mode != "semantic":
            ask = ask._replace(statistics=self.statistics(ask.query.terms))
        parts = self._answered("find", ask)
        found = merge(parts, ask, is_partial=len(parts) < self._count)
        scatter = time.perf_counter() - started - sum(found.seconds.values())
        return replace(found, seconds=found.seconds | {"scatter": scatter})

    def apply(self, change: Change, entries: Sequence[Entry]) -> None:
        """Each shard reads its own part of the change from SQL."""
        self._advance(change.generation)

    def catch_up(self) -> None:
        if (generation := self._store.state().generation) > self.generation:
            self._advance(generation)

    def checkpoint(self, *, if_due: bool = False) -> int:
        saved = self._scatter("checkpoint", if_due, timeout=None)
        # What a missing shard needs in order to catch up must stay in SQL.
        return int(min(saved.values())) if len(saved) == self._count else 0

    def close(self) -> None:
        self._stopping.set()
        self._reviver.join()
        self._scatter("close", timeout=_WRITE_TIMEOUTS * self._timeout)
        self._stop_actors()

    def _start(self, number: int) -> Any:
        # A sliver of a CPU keeps shards off nodes that offer none, such as a head.
        options = {"num_cpus": 0.01, "max_restarts": -1, "max_concurrency": _CONCURRENT_CALLS}
        actor: Any = ray.remote(Shard)
        placed = actor.options(scheduling_strategy="SPREAD", **options)
        return placed.remote(self._settings, Share(number, self._count))

    def _stop_actors(self) -> None:
        for actor in self._actors:
            ray.kill(actor)
        if self._leave_ray:
            ray.shutdown()

    def _advance(self, generation: int) -> None:
        with self._advancing:
            statuses = self._scatter("catch_up", timeout=_WRITE_TIMEOUTS * self._timeout)
            self._statuses = self._statuses | statuses
            self.generation = max(self.generation, generation)

    def statistics(self, terms: tuple[str, ...]) -> Statistics:
        state, chunks, known = self._statistics
        if state != (now := (self.generation, self._answering)) or len(known) > _CACHED_TERMS:
            chunks, known = 0, {}
        if not chunks or not known.keys() >= set(terms):
            chunks, fresh = add_statistics(self._answered("statistics", terms))
            known.update(fresh)
            self._statistics = (now, chunks, known)
        return Statistics(chunks, {term: known[term] for term in terms})

    def _answered(self, method: str, argument: object) -> list[Any]:
        if results := self._scatter(method, argument, timeout=self._timeout):
            return list(results.values())
        raise StorageError("No shard is answering. Try again shortly.")

    def _scatter(self, method: str, *arguments: object, timeout: float | None) -> dict[int, Any]:
        calls = {getattr(self._actors[n], method).remote(*arguments): n for n in sorted(self._answering)}
        ready = set(ray.wait(list(calls), num_returns=len(calls), timeout=timeout)[0] if calls else ())
        results = {}
        for call, number in calls.items():
            try:
                if call in ready:
                    results[number] = ray.get(call)
                else:
                    self._lose(number, "it does not answer")
            except RayError as error:
                cause = error.cause if isinstance(error, RayTaskError) else None
                # The request's fault, or the database's, is not a reason to give up on the shard.
                if isinstance(cause, SegseekError) and method != "catch_up":
                    raise cause from None
                self._lose(number, _last_line(error))
        return results

    def _lose(self, number: int, why: str) -> None:
        with self._lock:
            if number in self._answering:
                log.warning("Shard %d is away (%s). Answers are partial until it is back.", number, why)
            self._answering -= {number}

    def _revive(self) -> None:
        waiting: dict[int, Any] = {}
        while not self._stopping.wait(_RETRY_SECONDS):
            for number in set(range(self._count)) - self._answering - waiting.keys():
                waiting[number] = self._actors[number].catch_up.remote()
            for number, status in self._finished(waiting).items():
                del waiting[number]
                if status:
                    self._readmit(number)

    def _readmit(self, number: int) -> None:
        """Writes wait for its last steps. Under a steady stream of them it would never draw level."""
        with self._advancing, suppress(RayError):
            status = ray.get(self._actors[number].catch_up.remote(), timeout=self._timeout)
            self._statuses = self._statuses | {number: status}
            with self._lock:
                self._answering |= {number}
            log.info("Shard %d is back.", number)

    def _finished(self, waiting: Mapping[int, Any]) -> dict[int, Status | None]:
        finished: dict[int, Status | None] = {}
        for number, call in waiting.items():
            try:
                if ray.wait([call], timeout=0)[0]:
                    finished[number] = ray.get(call)
            except RayError as error:
                finished[number] = None
                # Ray gives up on an actor whose constructor raised, as it does while the database is down.
                if isinstance(error, RayActorError) and error.actor_init_failed:
                    self._actors[number] = self._start(number)
        return finished


def _last_line(error: BaseException) -> str:
    return str(error).strip().splitlines()[-1]
