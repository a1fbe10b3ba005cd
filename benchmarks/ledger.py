"""Writes and searches from several threads, with a record of what the server acknowledged."""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

from segseek import Client
from segseek.errors import NotFoundError, SegseekError, StorageError, UnreachableError

REPO = "ledger"
_KEYS = 60
_PATIENCE_SECONDS = 60
_QUERIES = ("retry with backoff", "parse a header", "write a file", "entry", "sort a list by key")


def _code(name: str) -> str:
    return f"def {name}(entry):\n    return entry.write(log, retries=3)\n"


class Ledger:
    """Each key holds one function, whose name is new at each write. None stands for a deleted key."""

    def __init__(self, seed: int) -> None:
        # What each key may hold: its last acknowledged value, and any that were sent but never answered.
        self._possible: dict[str, set[str | None]] = {}
        self._numbers, self._random = count(), random.Random(seed)
        self.counts: Counter[str] = Counter()

    @contextmanager
    def traffic(self, url: str, pause: float = 0.0) -> Iterator[None]:
        """Any error but a server that is away, or cannot reach its data, is raised when the block ends."""
        stopping = threading.Event()

        def repeat(step: Callable[[Client, random.Random], None], seed: float) -> None:
            choose = random.Random(seed)
            with Client(url) as client:
                while not stopping.wait(pause):
                    try:
                        step(client, choose)
                    except (UnreachableError, StorageError):
                        self.counts["unanswered"] += 1
                        time.sleep(0.01)

        with ThreadPoolExecutor(3) as threads:
            steps = (self._write_snippet, self._write_file, self._search)
            running = [threads.submit(repeat, step, self._random.random()) for step in steps]
            try:
                yield
            finally:
                stopping.set()
            for each in running:
                each.result()

    def await_writes(self, more: int) -> None:
        wanted, deadline = self.counts["acknowledged writes"] + more, time.monotonic() + _PATIENCE_SECONDS
        while self.counts["acknowledged writes"] < wanted:
            if time.monotonic() > deadline:
                raise SegseekError("The server has stopped acknowledging writes.")
            time.sleep(0.005)

    def lost(self, url: str) -> list[str]:
        """The keys that hold something they should not. Afterwards the record says what each does hold."""
        if not self._possible:
            return []
        with Client(url) as client:
            exists = REPO in {repo.name for repo in client.repos()}
            # Both indexes must agree with the record, and with each other.
            held, by_words = (
                self._contents(client, mode) if exists else {} for mode in ("semantic", "lexical")
            )
        lost = [
            key
            for key, possible in self._possible.items()
            if held.get(key) not in possible or held.get(key) != by_words.get(key)
        ]
        self._possible = {key: {held.get(key)} for key in self._possible}
        return lost

    def _contents(self, client: Client, mode: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for glob in ("*.py", "snippet-*"):
            reply = client.search("entry", k=100, repos=[REPO], paths=[glob], mode=mode, recall="exact")  # type: ignore[arg-type]
            if reply.partial:
                raise SegseekError("The ledger cannot be checked while a shard is away.")
            for hit in reply.results:
                found[hit.path] = "twice" if hit.path in found else hit.symbol
        return found

    def _change(
        self, key: str, choose: random.Random, put: Callable[[str], object], delete: Callable[[], None]
    ) -> None:
        name = None if choose.random() < 0.2 else f"written_{next(self._numbers)}"
        self._possible.setdefault(key, {None}).add(name)
        try:
            put(_code(name)) if name else delete()
        except NotFoundError:
            if name:
                raise
        self._possible[key] = {name}
        self.counts["acknowledged writes"] += 1

    def _write_snippet(self, client: Client, choose: random.Random) -> None:
        key = f"snippet-{choose.randrange(_KEYS)}"
        self._change(
            key,
            choose,
            lambda code: client.put_snippets(REPO, [{"id": key, "code": code, "language": "python"}]),
            lambda: client.delete_snippet(REPO, key),
        )

    def _write_file(self, client: Client, choose: random.Random) -> None:
        key = f"file_{choose.randrange(_KEYS)}.py"
        self._change(
            key,
            choose,
            lambda code: client.put_file(REPO, key, code.encode()),
            lambda: client.delete_file(REPO, key),
        )

    def _search(self, client: Client, choose: random.Random) -> None:
        self.counts["partial answers"] += client.search(choose.choice(_QUERIES)).partial
        self.counts["searches"] += 1
