import numpy as np
import pytest

from engine.cases import assert_same
from segseek import _engine

rng = np.random.default_rng(0)
OUTPUTS = rng.standard_normal((4, 16), np.float32)
CODES = rng.integers(256, size=(4, 2), dtype=np.uint8)
VECTORS = rng.integers(-128, 128, (4, 16), dtype=np.int8)
SCALES = rng.random(4, np.float32)
ALLOWED = np.array([True, False, True, True])
IDS = np.int32([0, 1, 2, 3])
OFFSETS = np.int64([0, 1, 4])
CORPUS = {"vectors": VECTORS, "scales": SCALES, "queries": OUTPUTS, "k": 2}
TOKENS = {"table": VECTORS, "ids": IDS, "offsets": OFFSETS}

VALID = {
    "SegmentTables": {"bits": 16, "segment_bits": 8},
    "add": {"codes": CODES, "relaxed": CODES},
    "remove": {"rows": IDS[:2]},
    "search": {"outputs": OUTPUTS, "k": 2, "allowed": ALLOWED},
    "hash_codes": {"outputs": OUTPUTS},
    "hamming_scan": {"codes": CODES, "queries": CODES, "k": 2, "allowed": ALLOWED},
    "hamming_sort": {"codes": CODES, "queries": CODES, "k": 2},
    "quantize": {"vectors": OUTPUTS},
    "exact_search": {**CORPUS, "allowed": ALLOWED},
    "rerank": {**CORPUS, "candidates": np.tile(IDS, (4, 1))},
    "pool": {**TOKENS, "weights": SCALES},
    "best_matches": {**TOKENS, "scales": SCALES, "query_ids": IDS},
}
ARRAYS = [(f, name) for f in VALID for name, value in VALID[f].items() if isinstance(value, np.ndarray)]


def call(function, **changes):
    tables = _engine.SegmentTables(16, 8)
    tables.add(CODES)
    owner = tables if hasattr(tables, function) else _engine
    result = getattr(owner, function)(**VALID[function] | changes)
    return tables.search(OUTPUTS, 8) if result is None else result


@pytest.mark.parametrize(("function", "name"), ARRAYS)
def test_wrong_types_and_dimensions_are_named(function, name):
    array = VALID[function][name]
    wrong = [array.astype(dtype) for dtype in (np.float64, np.int16, ">i4", ">f4", object)]
    optional = name in ("allowed", "relaxed")
    for value in [*wrong, array.tolist(), "text" if optional else None]:
        with pytest.raises(TypeError, match=f"^{name} must be a numpy array of {array.dtype}, not"):
            call(function, **{name: value})
    with pytest.raises(ValueError, match=f"^{name} must be {array.ndim}-D"):
        call(function, **{name: array[None]})


@pytest.mark.parametrize(("function", "name"), ARRAYS)
def test_any_memory_layout_is_accepted(function, name, tmp_path):
    array = VALID[function][name]
    np.save(tmp_path / "array.npy", array)
    mapped = np.load(tmp_path / "array.npy", mmap_mode="r")
    misaligned = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    strided = np.repeat(array, 2, axis=-1)[..., ::2]
    for value in mapped, misaligned, strided, np.asfortranarray(array), array[::-1].copy()[::-1]:
        assert_same(call(function, **{name: value}), call(function))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("function", "name"), [(f, n) for f, n in ARRAYS if VALID[f][n].dtype == np.float32])
def test_values_that_are_not_finite_are_named(function, name, value):
    array = VALID[function][name].copy()
    array.flat[-1] = value
    with pytest.raises(ValueError, match=f"^{name} must be finite"):
        call(function, **{name: array})


@pytest.mark.parametrize(
    ("function", "name", "values"),
    [
        ("SegmentTables", "bits", [0, -8, 12, 1032, 2**32 + 16]),
        ("SegmentTables", "segment_bits", [0, 3, 33]),
        ("add", "codes", [CODES[:, :1]]),
        ("add", "relaxed", [CODES[:3], CODES[:, :1]]),
        ("search", "outputs", [OUTPUTS[:, :8]]),
        ("search", "k", [-1, 2**40]),
        ("search", "relax", [-1, 13]),
        ("search", "threshold", [-0.1, np.nan, np.inf]),
        ("search", "order", ["best"]),
        ("search", "allowed", [ALLOWED[:3], ALLOWED[:0]]),
        ("hash_codes", "outputs", [OUTPUTS[:, :0], OUTPUTS[:, :12], np.tile(OUTPUTS, 65)]),
        ("hash_codes", "segment_bits", [0, 5]),
        ("hamming_scan", "codes", [CODES[:, :0], np.tile(CODES, 65)]),
        ("hamming_scan", "queries", [CODES[:, :1]]),
        ("hamming_scan", "allowed", [ALLOWED[:3]]),
        ("hamming_sort", "k", [-1]),
        ("quantize", "vectors", [OUTPUTS[:, :0]]),
        ("exact_search", "scales", [SCALES[:3]]),
        ("exact_search", "queries", [OUTPUTS[:, :15]]),
        ("exact_search", "allowed", [ALLOWED[:3]]),
        ("rerank", "candidates", [IDS[None]]),
        ("rerank", "k", [-1]),
        ("pool", "weights", [SCALES[:3]]),
        ("pool", "offsets", [OFFSETS[:0], OFFSETS[::-1], OFFSETS - 1, OFFSETS + 1]),
        ("best_matches", "scales", [SCALES[:3]]),
        ("best_matches", "offsets", [OFFSETS + 1]),
    ],
)
def test_wrong_sizes_and_settings_are_named(function, name, values):
    for value in values:
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            call(function, **{name: value})


@pytest.mark.parametrize(
    ("function", "name", "ids"),
    [
        ("remove", "rows", [-1, 4]),
        ("rerank", "candidates", [-2, 4]),
        ("pool", "ids", [-1, 4]),
        ("best_matches", "ids", [-1]),
        ("best_matches", "query_ids", [-1]),
    ],
)
def test_ids_out_of_range_are_named(function, name, ids):
    for value in ids:
        with pytest.raises(IndexError, match=f"^{name} holds {value}"):
            call(function, **{name: np.full_like(VALID[function][name], value)})
