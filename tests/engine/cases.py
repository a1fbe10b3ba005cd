"""Awkward inputs for the property tests."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

repeatable = settings(max_examples=60, derandomize=True, deadline=None, database=None)

generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)
# Around the kernels' vector widths and block sizes.
row_counts = st.sampled_from([0, 1, 2, 3, 7, 8, 9, 17, 63, 65, 200, 511, 513, 1025])
widths = st.sampled_from([1, 2, 15, 16, 17, 31, 63, 64, 65, 100, 256, 385])
ks = st.sampled_from([1, 2, 5, 33, 300, 2000, 0])
segmentations = st.sampled_from(range(1, 33)).flatmap(
    lambda width: st.tuples(st.sampled_from([b for b in range(8, 1025, 8) if b % width == 0]), st.just(width))
)


def clustered_outputs(rng, rows, bits):
    """Outputs near a few centres, so that even wide segments collide, and coarse, so that they tie."""
    centres = np.random.default_rng(bits).uniform(-1, 1, (4, bits))
    noise = rng.normal(size=(rows, bits)) * rng.choice([0, 0.05, 0.2, 1], (rows, 1))
    return (np.round((centres[rng.integers(4, size=rows)] + noise) * 16) / 16).astype(np.float32)


def some_filter(rng, rows):
    """The `allowed` argument, often None, and the mask that it stands for."""
    if rng.random() < 0.4:
        return None, np.ones(rows, bool)
    allowed = rng.random(rows) < rng.choice([0, 0.05, 0.5, 0.9])
    return allowed, allowed


def assert_same(actual, expected):
    for left, right in zip(actual, expected, strict=True):
        np.testing.assert_array_equal(left, right, strict=True)
