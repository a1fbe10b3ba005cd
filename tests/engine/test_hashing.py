import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from engine import paper_model as paper
from engine.cases import assert_same, clustered_outputs, generators, repeatable, segmentations
from segseek import _engine

# The paper's six outputs, repeated to fill whole bytes.
EXAMPLE = np.tile(np.float32([[0.3, 0.1, -0.7, 0.6, 0.8, -0.9]]), 4)


def test_the_papers_example_of_segmenting_and_relaxing():
    expected = [[1, 0, -1], [1, 1, -1]] * 4
    assert paper.relax(paper.segment(EXAMPLE, 3), 1, 0.5)[0].tolist() == expected

    hashed = _engine.hash_codes(EXAMPLE, segment_bits=3, relax=1, threshold=0.5)
    code, relaxed = (np.unpackbits(packed, bitorder="little") for packed in hashed)
    assert np.where(relaxed, 0, np.where(code, 1, -1)).reshape(-1, 3).tolist() == expected


def test_the_papers_example_collides_on_either_value_of_its_relaxed_bit():
    tables = _engine.SegmentTables(24, 3)
    tables.add(*_engine.hash_codes(EXAMPLE, segment_bits=3, relax=1, threshold=0.5))
    queries = np.tile(np.float32([[1, 1, -1, 1, 1, -1], [1, -1, -1, 1, 1, -1], [1, 1, -1, -1, 1, -1]]), 4)
    assert tables.search(queries, 1, relax=0, order="matches")[1].tolist() == [[8], [8], [4]]


@repeatable
@given(generators, segmentations, st.integers(0, 5), st.integers(0, 12), st.sampled_from([0, 0.1, 0.5, 9]))
def test_hash_codes_follows_the_paper(rng, segmentation, rows, relax, threshold):
    bits, segment_bits = segmentation
    outputs = clustered_outputs(rng, rows, bits)
    relaxed = paper.relax(paper.segment(outputs, segment_bits), relax, threshold).reshape(rows, bits) == 0
    expected = paper.pack(outputs > 0), paper.pack(relaxed)
    assert_same(_engine.hash_codes(outputs, segment_bits, relax, threshold), expected)
