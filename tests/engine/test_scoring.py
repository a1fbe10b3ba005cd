import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import paper_model as paper
from engine.cases import assert_same, generators, ks, repeatable, row_counts, some_filter, widths
from segseek import _engine


@repeatable
@given(generators, st.integers(0, 9), widths)
def test_quantize(rng, rows, width):
    magnitudes = rng.choice([0, 1e-45, 1e-42, 1e-3, 1, 3e38], (rows, 1))
    vectors = (rng.uniform(-1, 1, (rows, width)) * magnitudes).astype(np.float32)
    assert_same(_engine.quantize(vectors), paper.quantize(vectors))


def test_quantize_rounds_half_to_even_and_gives_a_zero_row_no_scale():
    vectors, scales = _engine.quantize(np.float32([[-127, 0.5, 1.5, -2.5], [0, 0, 0, 0]]))
    assert (vectors.tolist(), scales.tolist()) == ([[-127, 0, 2, -2], [0, 0, 0, 0]], [1, 0])


@pytest.mark.usefixtures("simd_level")
@repeatable
@given(generators, row_counts, widths, ks)
def test_exact_search_and_rerank(rng, rows, width, k):
    distinct = rng.integers(-128, 128, (rng.choice([3, 2000]), width), dtype=np.int8)
    vectors = distinct[rng.integers(len(distinct), size=rows)]
    scales = rng.choice(np.float32([0, 0.01, 0.3]), rows)
    queries = (rng.normal(size=(3, width)) * [[1], [20], [0]]).astype(np.float32)
    scores = paper.similarities(*paper.quantize(queries), vectors, scales)

    allowed, mask = some_filter(rng, rows)
    found = _engine.exact_search(vectors, scales, queries, k, allowed)
    assert_same(found, paper.top(scores, mask, k, highest=True))

    candidates = rng.integers(-1, rows, (3, rng.choice([0, 1, 30, 900])), dtype=np.int32)
    listed = np.array([np.isin(np.arange(rows), row) for row in candidates])
    found = _engine.rerank(vectors, scales, queries, candidates, k)
    assert_same(found, paper.top(scores, listed, k, highest=True))


@pytest.mark.usefixtures("simd_level")
def test_dot_products_beyond_32_bits():
    width = 140_001
    vectors = np.repeat(np.int8([[-128], [127]]), width, axis=1)
    _, scores = _engine.exact_search(vectors, np.ones(2, np.float32), np.full((1, width), 127, np.float32), 2)
    assert_same(scores, np.float32([[127 * 127 * width, -128 * 127 * width]]))
