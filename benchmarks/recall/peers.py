"""faiss and usearch, each in the forms that suit this task best."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, cast

import faiss
import numpy as np
import usearch.index

from benchmarks.recall.contenders import Contender, Hashed, Search, doubling, in_parts
from benchmarks.recall.data import Corpus
from segseek.arrays import Floats

_PRODUCT = faiss.METRIC_INNER_PRODUCT
_TRAINING_ROWS = 20_000
_LINKS, _BUILD_EFFORT = 16, 40
_ROWS_A_CENTRE = 40
_LISTS_FOR_A_QUICK_ROUTER = 2048
# Sub-quantizers and whether they code the rest after the centre, or None for RaBitQ.
Code = tuple[int, bool] | None
CODES: Sequence[Code] = ((64, True), (128, False), (64, False), None)


def _searching(index: Any) -> Search:
    return lambda queries, k: index.search(queries, k)[1]


def _routers(centres: Floats) -> dict[str, Any]:
    """Finding the lists to probe can take as long as reading them, so faiss gets its quicker way too."""
    dimensions = centres.shape[1]
    routers: dict[str, Any] = {"flat": faiss.IndexFlatIP(dimensions)}
    if len(centres) >= _LISTS_FOR_A_QUICK_ROUTER:
        routers["FastScan"] = faiss.index_factory(dimensions, "PQ128x4fs", _PRODUCT)
    for router in routers.values():
        router.train(centres)
        router.add(centres)
    return routers


def inverted_files(corpus: Corpus, count: int, codes: Sequence[Code] = CODES) -> Iterator[Contender]:
    """The variants share one clustering into `count` lists."""
    started, dimensions = time.perf_counter(), corpus.vectors.shape[1]
    # PQ codes neighbouring dimensions together, and does best when each group holds as much variance.
    by_variance = np.argsort(corpus.floats(0, _TRAINING_ROWS).var(axis=0)).reshape(4, -1)
    order = np.stack(
        [by_variance[0], by_variance[3, ::-1], by_variance[1], by_variance[2, ::-1]], axis=1
    ).ravel()
    kmeans = faiss.Kmeans(dimensions, count, niter=10, spherical=True)
    kmeans.train(corpus.floats(0, _ROWS_A_CENTRE * count).take(order, axis=1))
    centres = np.asarray(kmeans.centroids)
    routers = _routers(centres)
    flat = routers["flat"]
    lists = np.concatenate([flat.assign(part.take(order, axis=1), 1)[:, 0] for _, part in in_parts(corpus)])
    shared_seconds = time.perf_counter() - started

    for code in codes:
        started = time.perf_counter()
        plain: Any
        if code is None:
            plain = faiss.IndexIVFRaBitQ(flat, dimensions, len(centres), _PRODUCT)
        else:
            plain = faiss.IndexIVFPQ(flat, dimensions, len(centres), code[0], 4, _PRODUCT)
            plain.by_residual = code[1]
        plain.train(corpus.floats(0, _TRAINING_ROWS).take(order, axis=1))
        for at, part in in_parts(corpus):
            part = part.take(order, axis=1)
            plain.add_core(len(part), faiss.swig_ptr(part), None, faiss.swig_ptr(lists[at : at + len(part)]))
        index = (faiss.IndexIVFPQFastScan if code else faiss.IndexIVFRaBitQFastScan)(plain, 32)
        seconds = shared_seconds + time.perf_counter() - started
        nbytes = len(lists) * (plain.code_size + 8) + centres.nbytes
        family = "faiss IVF-PQ FastScan" if code else "faiss IVF-RaBitQ"
        name = f"PQ{code[0]}x4fs{'r' * code[1]}" if code else "RaBitQfs"
        for routing, router in routers.items():

            def at_probes(probes: int, index: Any = index, router: Any = router) -> Search:
                index.quantizer, index.nprobe = router, probes
                return lambda queries, k: index.search(queries.take(order, axis=1), k)[1]

            efforts = doubling(count // 32, count)
            yield Contender(
                family,
                f"IVF{len(centres)} ({routing}), {name}",
                seconds,
                nbytes,
                at_probes,
                efforts,
                doubling(20, 320),
            )


class Graphs:
    """Each corpus starts with the one before, so the graphs are grown and not built again."""

    def __init__(self, corpus: Corpus) -> None:
        dimensions = corpus.vectors.shape[1]
        self._hnsw = self._new_hnsw(corpus)
        self._usearch: Any = usearch.index.Index(
            ndim=dimensions, metric="cos", dtype="i8", connectivity=_LINKS, expansion_add=_BUILD_EFFORT
        )
        self._seconds = [0.0, 0.0]

    @staticmethod
    def _new_hnsw(corpus: Corpus) -> Any:
        index = cast(Any, faiss.index_factory(corpus.vectors.shape[1], f"HNSW{_LINKS},SQ8", _PRODUCT))
        index.hnsw.efConstruction = _BUILD_EFFORT
        index.train(corpus.floats(0, _TRAINING_ROWS))
        return index

    def hnsw(self, corpus: Corpus) -> Contender:
        index, started = self._hnsw, time.perf_counter()
        for _, part in in_parts(corpus, index.ntotal):
            index.add(part)
        self._seconds[0] += time.perf_counter() - started

        def at(effort: int) -> Search:
            index.hnsw.efSearch = effort
            return _searching(index)

        nbytes = corpus.vectors.nbytes + 4 * index.hnsw.neighbors.size()
        return Contender(
            "faiss HNSW", f"M {_LINKS}, SQ8", self._seconds[0], nbytes, at, doubling(64, 8192), [20]
        )

    def usearch(self, corpus: Corpus) -> Contender:
        index, started = self._usearch, time.perf_counter()
        index.add(np.arange(len(index), len(corpus.vectors)), corpus.vectors[len(index) :])
        self._seconds[1] += time.perf_counter() - started

        def at(effort: int) -> Search:
            index.expansion_search = effort
            return lambda queries, k: np.atleast_2d(index.search(queries, k, threads=1).keys)

        nbytes = index.serialized_length
        return Contender(
            "usearch", f"M {_LINKS}, int8", self._seconds[1], nbytes, at, doubling(64, 8192), [20]
        )


def binary_indexes(hashed: Hashed) -> Iterator[Contender]:
    """Over the codes of our own hash heads."""
    bits = hashed.heads.bits
    for index in (faiss.IndexBinaryFlat(bits), faiss.IndexBinaryMultiHash(bits, bits // 16, 16)):
        started, is_flat = time.perf_counter(), isinstance(index, faiss.IndexBinaryFlat)
        index.add(hashed.codes)
        seconds = hashed.seconds + time.perf_counter() - started

        def at(flips: int, index: Any = index, is_flat: bool = is_flat) -> Search:
            if not is_flat:
                index.nflip = flips
            return lambda queries, k: index.search(hashed.query_codes(queries), k)[1]

        nbytes = hashed.codes.nbytes + (0 if is_flat else 8 * (bits // 16) * len(hashed.codes))
        efforts = [0] if is_flat else [0, 1, 2, 3]
        yield Contender(f"faiss {type(index).__name__}", "", seconds, nbytes, at, efforts, doubling(75, 4800))
