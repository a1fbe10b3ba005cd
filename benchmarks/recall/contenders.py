"""What is compared, and our own three ways of recalling."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.recall.data import Corpus
from segseek import _engine
from segseek.arrays import Bytes, Floats
from segseek.models.cells import Cells
from segseek.models.heads import HashHeads
from segseek_training.evaluation.pool import DEFAULT_PROBING

CELLS, SCAN, SEGMENTS = "segseek cell tables", "segseek Hamming scan", "segseek segment tables"
OURS = (CELLS, SCAN, SEGMENTS)
# From queries and a number of candidates to those candidates, best first.
Search = Callable[[Floats, int], NDArray[Any]]


@dataclass(frozen=True)
class Contender:
    """`at(effort)` sets the index's own dial, such as the lists to probe, and gives its search."""

    family: str
    variant: str
    build_seconds: float
    nbytes: int
    at: Callable[[int], Search]
    efforts: Sequence[int]
    candidates: Sequence[int] = (10, 20, 40, 80, 160)


def doubling(first: int, last: int) -> list[int]:
    return [first << step for step in range((last // first).bit_length())]


def in_parts(corpus: Corpus, start: int = 0, size: int = 50_000) -> Iterator[tuple[int, Floats]]:
    for at in range(start, len(corpus.vectors), size):
        yield at, corpus.floats(at, at + size)


def cell_tables(corpus: Corpus, cells: Cells, fit_seconds: float) -> Contender:
    started = time.perf_counter()
    tables = cells.tables(cells.entries(corpus.vectors))
    seconds = fit_seconds + time.perf_counter() - started

    def at(budget: int) -> Search:
        return lambda queries, k: tables.search(queries, k, budget)[0]

    return Contender(CELLS, f"{len(cells.keys)} cells", seconds, tables.nbytes, at, doubling(1000, 512_000))


@dataclass(frozen=True)
class Hashed:
    heads: HashHeads
    codes: Bytes
    seconds: float

    @classmethod
    def of(cls, corpus: Corpus, heads: HashHeads) -> "Hashed":
        started = time.perf_counter()
        codes = [_engine.hash_codes(heads.code(part))[0] for _, part in in_parts(corpus, size=2000)]
        return cls(heads, np.concatenate(codes), time.perf_counter() - started)

    def query_codes(self, queries: Floats) -> Bytes:
        return _engine.hash_codes(self.heads.query(queries))[0]


def hamming_scan(hashed: Hashed) -> Contender:
    def search(queries: Floats, k: int) -> NDArray[Any]:
        return _engine.hamming_scan(hashed.codes, hashed.query_codes(queries), k)[0]

    return Contender(SCAN, "", hashed.seconds, hashed.codes.nbytes, lambda _: search, [0], doubling(75, 4800))


def segment_tables(hashed: Hashed) -> Contender:
    started, tables = time.perf_counter(), _engine.SegmentTables(hashed.heads.bits, 16)
    tables.add(hashed.codes)
    seconds = hashed.seconds + time.perf_counter() - started

    def at(relax: int) -> Search:
        probing = replace(DEFAULT_PROBING, query_relax=relax)
        return lambda queries, k: probing.search(tables, hashed.heads.query(queries), k)

    return Contender(SEGMENTS, "", seconds, tables.nbytes, at, [4, 6, 7, 8, 9], doubling(75, 4800))
