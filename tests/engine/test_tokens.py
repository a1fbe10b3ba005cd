import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import paper_model as paper
from engine.cases import assert_same, generators, repeatable, row_counts, widths
from segseek import _engine

pytestmark = pytest.mark.usefixtures("simd_level")


def some_offsets(rng, tokens):
    return np.sort(rng.integers(tokens + 1, size=rng.integers(1, 8)))


@repeatable
@given(generators, row_counts, widths)
def test_pool(rng, tokens, width):
    table = rng.integers(-128, 128, (50, width), dtype=np.int8)
    ids = rng.integers(50, size=tokens, dtype=np.int32)
    arguments = table, ids, rng.standard_normal(tokens, np.float32), some_offsets(rng, tokens)
    assert_same([_engine.pool(*arguments)], [paper.pool(*arguments)])


@repeatable
@given(generators, row_counts, widths, st.sampled_from([20, 1500, 1, 0]))
def test_best_matches(rng, tokens, width, vocabulary):
    table = rng.integers(-128, 128, (vocabulary, width), dtype=np.int8)
    words = np.int32([*range(vocabulary + 3), 2**31 - 1])
    query_ids, ids = rng.choice(words, rng.integers(7)), rng.choice(words, tokens)
    arguments = table, rng.random(vocabulary, np.float32), query_ids, ids, some_offsets(rng, tokens)
    assert_same([_engine.best_matches(*arguments)], [paper.best_matches(*arguments)])
