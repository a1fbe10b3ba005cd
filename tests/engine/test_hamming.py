import numpy as np
import pytest
from hypothesis import given

from engine import paper_model as paper
from engine.cases import assert_same, generators, ks, repeatable, row_counts, some_filter
from segseek import _engine

pytestmark = pytest.mark.usefixtures("simd_level")


def test_every_code_width():
    rng = np.random.default_rng(0)
    for width in range(1, 129):
        codes = rng.integers(256, size=(27, width), dtype=np.uint8)
        queries = np.stack([codes[0], ~codes[1]])  # the least and the greatest distance
        expected = paper.top(paper.hamming(queries, codes), True, 30, highest=False)
        assert_same(_engine.hamming_scan(codes, queries, 30), expected)
        assert_same(_engine.hamming_sort(codes, queries, 30), expected)


@repeatable
@given(generators, row_counts, ks)
def test_selection_with_ties_and_filters(rng, rows, k):
    width, values = rng.choice([1, 5, 8, 16, 32, 33, 64, 128]), rng.choice([1, 2, 256])
    codes = rng.integers(values, size=(rows, width), dtype=np.uint8)
    queries = rng.integers(values, size=(rng.integers(4), width), dtype=np.uint8)
    distances = paper.hamming(queries, codes)
    allowed, mask = some_filter(rng, rows)
    assert_same(
        _engine.hamming_scan(codes, queries, k, allowed), paper.top(distances, mask, k, highest=False)
    )
    assert_same(_engine.hamming_sort(codes, queries, k), paper.top(distances, True, k, highest=False))
