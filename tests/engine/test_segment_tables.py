import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import paper_model as paper
from engine.cases import (
    assert_same,
    clustered_outputs,
    generators,
    ks,
    repeatable,
    row_counts,
    segmentations,
    some_filter,
)
from segseek import _engine


def assert_follows_the_paper(tables, outputs, relaxed_codes, live, queries, k, **options):
    relaxed_queries = paper.relax(
        paper.segment(queries, tables.segment_bits), options["relax"], options["threshold"]
    )
    matched = paper.segments_matched(relaxed_queries, relaxed_codes)
    distances = paper.hamming(paper.pack(queries > 0), paper.pack(outputs > 0))
    eligible = (matched > 0) & live
    by_matches = tables.search(queries, k, order="matches", **options)
    assert_same(by_matches, paper.top(matched, eligible, k, highest=True))
    assert_same(tables.search(queries, k, **options), paper.top(distances, eligible, k, highest=False))


@pytest.mark.usefixtures("simd_level")
@repeatable
@given(generators, segmentations, row_counts, ks, st.integers(0, 12), st.sampled_from([0.125, 0.5, 1]))
def test_search_follows_the_paper_after_adds_and_removes(rng, segmentation, rows, k, relax, threshold):
    bits, segment_bits = segmentation
    outputs = clustered_outputs(rng, rows, bits)
    tables = _engine.SegmentTables(bits, segment_bits)
    live = np.ones(rows, bool)
    relaxed_codes = []
    for batch in np.split(outputs, np.sort((rows * rng.power(2, rng.integers(6))).astype(int))):
        code_relax = rng.choice([0, 0, 1, 3])
        codes, relaxed = _engine.hash_codes(batch, segment_bits, code_relax, 0.5)
        tables.add(codes, relaxed if code_relax else None)
        relaxed_codes.append(paper.relax(paper.segment(batch, segment_bits), code_relax, 0.5))
        removed = np.flatnonzero(rng.random(len(tables)) < 0.05).astype(np.int32)
        tables.remove(removed)
        live[removed] = False

    assert (len(tables), tables.bits, tables.segment_bits) == (rows, bits, segment_bits)
    allowed, mask = some_filter(rng, rows)
    queries = clustered_outputs(rng, 3, bits)
    options = {"relax": relax, "threshold": threshold, "allowed": allowed}
    assert_follows_the_paper(
        tables, outputs, np.concatenate(relaxed_codes), live & mask, queries, k, **options
    )


@pytest.mark.usefixtures("simd_level")
@pytest.mark.parametrize(
    ("rows", "bits", "segment_bits", "code_relax"),
    [(70_000, 32, 32, 0), (70_000, 32, 16, 0), (5000, 256, 16, 3), (40, 64, 32, 12), (50, 1024, 1, 1)],
)
def test_search_follows_the_paper_at_the_extremes(rows, bits, segment_bits, code_relax):
    rng = np.random.default_rng(0)
    outputs, queries = clustered_outputs(rng, rows, bits), clustered_outputs(rng, 2, bits)
    tables = _engine.SegmentTables(bits, segment_bits)
    tables.add(*_engine.hash_codes(outputs, segment_bits, code_relax, 1))
    relaxed_codes = paper.relax(paper.segment(outputs, segment_bits), code_relax, 1)
    assert_follows_the_paper(tables, outputs, relaxed_codes, True, queries, 300, relax=12, threshold=1)


def test_adding_row_by_row_equals_adding_at_once():
    outputs = clustered_outputs(np.random.default_rng(0), 400, 256)
    codes, _ = _engine.hash_codes(outputs)
    at_once, by_row = _engine.SegmentTables(), _engine.SegmentTables()
    at_once.add(codes)
    for code in codes:
        by_row.add(code[None])
    assert_same(by_row.search(outputs[:20], 50), at_once.search(outputs[:20], 50))


def test_a_copy_and_its_original_change_apart():
    outputs = np.ones((2, 256), np.float32)
    codes, _ = _engine.hash_codes(outputs)
    original = _engine.SegmentTables()
    original.add(codes)
    copy = original.copy()
    original.remove(np.int32([0]))
    copy.remove(np.int32([1]))
    copy.add(codes)
    assert original.search(outputs[:1], 4)[0].tolist() == [[1, -1, -1, -1]]
    del original
    assert copy.search(outputs[:1], 4)[0].tolist() == [[0, 2, 3, -1]]


def test_a_refused_write_changes_nothing():
    tables = _engine.SegmentTables(16, 16)
    tables.add(np.zeros((1, 2), np.uint8))
    with pytest.raises(IndexError):
        tables.remove(np.int32([0, 1]))
    with pytest.raises(ValueError, match="relaxed"):
        tables.add(np.zeros((1, 2), np.uint8), np.full((1, 2), 255, np.uint8))
    assert tables.search(np.zeros((1, 16), np.float32), 2)[0].tolist() == [[0, -1]]


def test_memory_follows_the_rows_and_not_the_key_width():
    tables = _engine.SegmentTables(256, 32)
    assert tables.nbytes == 0
    tables.add(np.zeros((1000, 32), np.uint8))
    assert 64_000 < tables.nbytes < 100_000
