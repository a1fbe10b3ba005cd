"""SQLite's FTS5 over the same chunks: what a plain keyword index costs on this machine, with no HTTP."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from segseek.terms import identifiers

_SECONDS = 5.0


def fts5(database: Path, scratch: Path, queries: Sequence[str]) -> tuple[float, list[float]]:
    """The seconds that indexing took, given the chunks, and each query's milliseconds."""
    with closing(sqlite3.connect(scratch / "peer.db")) as peer:
        peer.execute("ATTACH ? AS ours", [str(database)])
        peer.execute("CREATE VIRTUAL TABLE found USING fts5(code, tokenize=porter, content='')")
        started = time.perf_counter()
        with peer:
            peer.execute("INSERT INTO found(rowid, code) SELECT id, code FROM ours.chunks")
        built, times = time.perf_counter() - started, []
        for query in queries:
            started = time.perf_counter()
            words = " OR ".join(f'"{word}"' for word in identifiers(query))
            peer.execute(
                "SELECT rowid FROM found WHERE found MATCH ? ORDER BY rank LIMIT 10", [words]
            ).fetchall()
            times.append(1000 * (time.perf_counter() - started))
            if sum(times) > 1000 * _SECONDS:
                break
    return built, times
