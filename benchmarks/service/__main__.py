"""`make bench-service`: index real code through a real server, then search it, edit it and restart it."""

import argparse
import json
import shutil
import sqlite3
import sysconfig
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.recall.data import large_sources
from benchmarks.relevance.labelled import fitting_queries, measuring_queries
from benchmarks.server import Server, serving
from benchmarks.service.load import get, latencies, throughput
from benchmarks.service.peer import fts5
from benchmarks.tables import table
from benchmarks.timing import machine
from segseek_training.corpus.fetch import fetch_all

Figures = dict[str, float]
_NARROW_SHARE = 0.001
_EDITS = 20


def standard_library(scratch: Path) -> Path:
    """Its Python files, tests included, without whatever was installed into it."""
    library, copy = Path(sysconfig.get_path("stdlib")), scratch / "stdlib"
    for file in library.rglob("*.py"):
        if "site-packages" not in (path := file.relative_to(library)).parts:
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy / path)
    return copy


def kernel_folders(work: Path) -> list[Path]:
    """The smallest first, so that the index ends up near the size that was asked for."""
    folders = [each for source in large_sources(work) for each in source.iterdir() if each.is_dir()]
    return sorted(folders, key=lambda folder: (sum(1 for _ in folder.rglob("*.c")), folder.name))


def spread(name: str, milliseconds: Sequence[float]) -> Figures:
    median, p99 = np.percentile(milliseconds, [50, 99]).tolist()
    return {f"{name}, median ms": median, f"{name}, p99 ms": p99}


def index(server: Server, folders: Iterable[Path], size: int, database: Path) -> tuple[list[Path], Figures]:
    """Adds whole folders until the index has `size` functions."""
    used: list[Path] = []
    peak, seconds = 0, 0.0
    for folder in folders:
        started = time.perf_counter()
        job = server.call("PUT", f"/repos/part-{len(used)}", json={"source": str(folder)})
        checks = 0
        while not server.is_finished(job):
            time.sleep(0.1)
            if (checks := checks + 1) % 20 == 0:
                peak = max(peak, server.resident_bytes())
        used.append(folder)
        seconds += time.perf_counter() - started
        with closing(sqlite3.connect(database)) as connection:
            [(chunks, functions)] = connection.execute("SELECT count(*), sum(kind = 'function') FROM chunks")
        if functions >= size:
            break
    return used, {
        "functions": functions,
        "chunks": chunks,
        "chunks indexed a second": chunks / seconds,
        "peak MB while indexing": peak / 1e6,
    }


def narrow_glob(database: Path) -> tuple[str, int]:
    """The folder that comes nearest to holding a thousandth of the chunks."""
    sizes: Counter[str] = Counter()
    with closing(sqlite3.connect(database)) as connection:
        files = connection.execute("SELECT path, chunk_count FROM files WHERE removed IS NULL").fetchall()
    for path, chunks in files:
        sizes.update({str(folder): chunks for folder in Path(path).parents[:-1]})
    wanted = _NARROW_SHARE * sum(chunks for _, chunks in files)
    folder = min(sizes, key=lambda name: abs(sizes[name] - wanted))
    return f"/{folder}/**", sizes[folder]


def search(server: Server, queries: Sequence[str], database: Path) -> Figures:
    def asking(**options: object) -> list[bytes]:
        return [get("/search", {"q": query, **options}) for query in queries]

    glob, in_scope = narrow_glob(database)
    return {
        **spread("hybrid search", latencies(server.url, asking())),
        **spread("with a narrow filter", latencies(server.url, asking(path=glob))),
        "chunks in that filter": in_scope,
        "searches a second": throughput(server.url, asking()),
        "resident MB after those searches": server.resident_bytes() / 1e6,
        **spread("semantic search", latencies(server.url, asking(mode="semantic")[:300])),
        **spread(
            "semantic, scoring all", latencies(server.url, asking(mode="semantic", recall="exact")[:100])
        ),
        **spread("lexical search", latencies(server.url, asking(mode="lexical")[:300])),
        **spread("/healthz", latencies(server.url, [get("/healthz", {})] * 300)),
    }


def edits(server: Server, repo: str, text: str) -> Iterator[float]:
    """From sending a changed file to a search that returns the change."""
    for number in range(_EDITS):
        name, started = f"freshly_written_{number}", time.perf_counter()
        server.call("PUT", f"/repos/{repo}/files/edited.py", content=f"{text}\n\ndef {name}():\n    pass\n")
        if server.call("GET", "/search", params={"q": name})["results"][0]["symbol"] != name:
            raise SystemExit("An edit was not found.")
        yield 1000 * (time.perf_counter() - started)
    server.call("DELETE", f"/repos/{repo}/files/edited.py")


def search_while_indexing(server: Server, queries: Sequence[str], folder: Path) -> list[float]:
    """Twenty searches every quarter of a second, for as long as the job lasts."""
    job, times = server.call("PUT", "/repos/meanwhile", json={"source": str(folder)}), []
    requests = cycle([get("/search", {"q": query}) for query in queries])
    while not server.is_finished(job):
        times += latencies(server.url, [next(requests) for _ in range(20)])
        time.sleep(0.25)
    server.call("DELETE", "/repos/meanwhile")
    return times


def run(scratch: Path, folders: Sequence[Path], size: int, library: Path) -> Figures:
    queries = [labelled.query for labelled in measuring_queries() + fitting_queries()]
    data = scratch / "data"
    with serving(data, roots=json.dumps([str(folder) for folder in folders])) as server:
        used, figures = index(server, folders, size, data / "segseek.db")
    started = time.perf_counter()
    with serving(data, used):
        figures["restart, checking every source, s"] = time.perf_counter() - started
    started = time.perf_counter()
    with serving(data, roots=json.dumps([str(library)])) as server:
        figures["restart, s"] = time.perf_counter() - started
        figures |= search(server, queries, data / "segseek.db")
        for unit in ("chunk", "function"):
            figures[f"resident bytes a {unit}"] = (
                1e6 * figures["resident MB after those searches"] / figures[f"{unit}s"]
            )
        text = (library / "textwrap.py").read_text(encoding="utf-8")
        figures |= spread("an edit to its hit", list(edits(server, "part-0", text)))
        figures |= spread("search while indexing", search_while_indexing(server, queries, library))
    seconds, times = fts5(data / "segseek.db", scratch, queries)
    return figures | {"FTS5, chunks a second": figures["chunks"] / seconds} | spread("FTS5 search", times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--size", type=int, help="functions of large projects, not the standard library")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=arguments.work.resolve()) as scratch:
        library = standard_library(Path(scratch))
        work = arguments.work.resolve()
        folders = [*fetch_all(work / "corpus"), *kernel_folders(work)] if arguments.size else [library]
        figures = run(Path(scratch), folders, arguments.size or 0, library)
    print(table([machine(), ""], [[name, f"{x:,.{2 * (x < 100)}f}"] for name, x in figures.items()]))
    print(json.dumps({name: round(value, 2) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
