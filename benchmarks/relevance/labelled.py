"""The model-labelled queries, and the repositories that they are about."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

from segseek import Segseek
from segseek_training.corpus.fetch import fetch_all

HERE = Path(__file__).parent


class Located(Protocol):
    @property
    def path(self) -> str: ...
    @property
    def start_line(self) -> int: ...
    @property
    def end_line(self) -> int: ...


@dataclass(frozen=True)
class Labelled:
    repo: str
    kind: str
    split: str
    query: str
    answers: tuple[tuple[str, int], ...]

    def is_answered_by(self, hit: Located) -> bool:
        return any(hit.path == path and hit.start_line <= line <= hit.end_line for path, line in self.answers)


def _read(path: Path) -> list[Labelled]:
    rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return [
        Labelled(
            r["repo"],
            r["kind"],
            r.get("split", "fit"),
            r["query"],
            tuple((a["path"], a["line"]) for a in r["answers"]),
        )
        for r in rows
    ]


def measuring_queries() -> list[Labelled]:
    return _read(HERE / "queries.jsonl")


def fitting_queries() -> list[Labelled]:
    return [query for path in sorted(HERE.glob("fitting/*.jsonl")) for query in _read(path)]


@contextmanager
def indexed_repositories(work: Path, **settings: Any) -> Iterator[Segseek]:
    folders = fetch_all(work / "repositories", HERE / "repositories.toml")
    with TemporaryDirectory() as data_dir, Segseek(data_dir=data_dir, **settings) as service:
        for folder in folders:
            service.index(folder)
        yield service
