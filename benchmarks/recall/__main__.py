"""`make bench-recall SIZE=N`: our tables against faiss and usearch, at equal quality. Ends with one JSON line."""

import argparse
import json
import math
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks.recall import contenders, peers, report
from benchmarks.recall.contenders import Contender, Hashed
from benchmarks.recall.data import QUERIES, Corpus, load_corpus
from benchmarks.recall.sweep import TARGET, Point, Sweep
from benchmarks.timing import machine
from segseek.models.cells import fit_cells
from segseek.models.model import load_model
from segseek_training.progress import report as tell

_STEPS = (100_000, 400_000, 1_000_000)
_SMALLEST = 5 * QUERIES


def entrants(corpus: Corpus, graphs: peers.Graphs | None) -> Iterator[Contender]:
    """Without `graphs`, only the kinds that lead at every real size: the others take hours on ten million."""
    started = time.perf_counter()
    cells = fit_cells(corpus.vectors)
    seconds = time.perf_counter() - started
    yield contenders.cell_tables(corpus, cells, seconds)
    lists = 1 << round(math.log2(len(corpus.vectors)) / 2)
    yield from peers.inverted_files(corpus, lists, peers.CODES if graphs else peers.CODES[:2])
    if graphs is None:
        return
    yield from peers.inverted_files(corpus, 4 * lists, peers.CODES[:2])
    heads = load_model().heads
    assert heads
    hashed = Hashed.of(corpus, heads)
    yield contenders.hamming_scan(hashed)
    yield contenders.segment_tables(hashed)
    yield from peers.binary_indexes(hashed)
    yield graphs.hnsw(corpus)
    yield graphs.usearch(corpus)


def compare(sweep: Sweep, corpus: Corpus, graphs: peers.Graphs | None) -> list[Point]:
    points: list[Point] = []
    for contender in entrants(corpus, graphs):
        rivals = [p.microseconds for p in points if p.family == contender.family and p.retention >= TARGET]
        own = sweep.run(contender, min(rivals, default=float("inf")))
        [best] = report.best_of(own).values()
        tell(f"{best.family} {best.variant}: {best.retention:.3f} in {best.microseconds:,.0f} µs")
        points += own
    return points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument(
        "--size", type=int, default=_STEPS[-1], help="past the real functions, the rest is synthetic"
    )
    parser.add_argument("--alone", action="store_true", help="skip the smaller sizes")
    parser.add_argument("--beir", type=Path, action="append", default=[], help="as given to `make model`")
    arguments = parser.parse_args()
    if arguments.size < _SMALLEST:
        parser.error(f"--size must be at least {_SMALLEST:,}")
    whole = load_corpus(arguments.work, arguments.beir, arguments.size)
    sizes = [size for size in _STEPS if size < arguments.size and not arguments.alone] + [arguments.size]
    graphs, results, titles, exhaustive = peers.Graphs(whole), {}, {}, None
    for before, size in zip([0, *sizes], sizes, strict=False):
        corpus = whole.first(size)
        exhaustive = corpus.exhaustive(before, exhaustive)
        sweep, synthetic = Sweep(corpus, exhaustive), size - corpus.real
        titles[size] = f"{size:,} functions" + (f", {synthetic:,} of them synthetic" if synthetic else "")
        results[size] = compare(sweep, corpus, None if synthetic else graphs)
        print(f"## {titles[size]}\n\n{machine()}. Exhaustive MRR@10 is {sweep.exhaustive_mrr:.3f}.\n")
        print(report.summary(results[size]), end="\n\n", flush=True)

    folder = arguments.work / "recall"
    folder.mkdir(exist_ok=True)
    points = {size: list(map(asdict, found)) for size, found in results.items()}
    (folder / f"{arguments.size}.json").write_text(json.dumps(points, indent=1))
    report.plot(results, titles, folder / f"{arguments.size}.png")
    print(f"Every point, and the plot, are in {folder}.")
    print(json.dumps(report.headline(results, arguments.size)))


if __name__ == "__main__":
    main()
