import json
import shutil

import numpy as np
import pytest

from segseek.errors import ModelError
from segseek.models.encoder import Document
from segseek.models.heads import fit_rotation
from segseek.models.model import BUILT_IN_FOLDER, load_model, save_model


@pytest.fixture(scope="module")
def model():
    return load_model()


def best(model, query, *codes):
    return int(
        np.argmax(
            model.encoder.encode_code([Document(c) for c in codes]) @ model.encoder.encode_queries([query])[0]
        )
    )


def test_the_built_in_model_is_small_and_has_heads(model):
    assert sum(file.stat().st_size for file in BUILT_IN_FOLDER.iterdir()) < 25e6
    assert model.heads.bits == 256


def test_meaning_matches_without_a_shared_word(model):
    assert (
        best(
            model,
            "erase a folder",
            "def f(x): return sqrt(x)",
            "def f(d): shutil.rmtree(d)",
            "def f(s): s.upper()",
        )
        == 1
    )


def test_words_it_never_saw_match_each_other(model):
    words = ["zqxvlorb", "wkjhfrup", "плюмбус", "读取"]
    assert not set(words) & set(model.vocabulary.terms)
    for number, word in enumerate(words):
        assert best(model, word, *(f"def handle_{other}(value): return value" for other in words)) == number


def test_a_vector_does_not_depend_on_its_batch(model):
    documents = [
        Document("def a(): pass", "a"),
        Document("+++"),
        Document("open(path).read()", path="io/x.py"),
    ]
    alone = np.concatenate([model.encoder.encode_code([document]) for document in documents])
    np.testing.assert_array_equal(model.encoder.encode_code(documents), alone)
    np.testing.assert_allclose(np.linalg.norm(alone, axis=1), [1, 0, 1], atol=1e-5)


def test_a_saved_model_is_the_same_model(model, tmp_path):
    save_model(tmp_path / "copy", model.encoder, model.heads, {})
    copy = load_model(str(tmp_path / "copy"))
    assert (copy.encoder.fingerprint, copy.heads.fingerprint) == (
        model.encoder.fingerprint,
        model.heads.fingerprint,
    )


def test_saving_never_overwrites_what_is_not_a_model(model, tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "my web app"}')
    with pytest.raises(ModelError, match="not a segseek model"):
        save_model(tmp_path, model.encoder, None, {})


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("manifest.json", json.dumps({"format": 99}), "format 99"),
        ("manifest.json", "{", "damaged"),
        ("encoder.safetensors", "cut short", "damaged"),
        ("vocabulary.txt", "a\n", "do not fit"),
    ],
)
def test_a_bad_folder_is_named(tmp_path, file, content, message):
    shutil.copytree(BUILT_IN_FOLDER, tmp_path / "model")
    (tmp_path / "model" / file).write_text(content)
    with pytest.raises(ModelError, match=message):
        load_model(str(tmp_path / "model"))


@pytest.mark.parametrize("dimensions", [32, 384])
def test_a_rotation_balances_bits_that_a_common_offset_would_fix(dimensions):
    vectors = np.random.default_rng(0).standard_normal((3000, dimensions), np.float32) + 2
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    heads = fit_rotation(vectors)
    assert np.abs((heads.code(vectors) > 0).mean(axis=0) - 0.5).max() < 0.15
    assert ((heads.code(vectors) > 0) == (heads.query(vectors) > 0)).mean() > 0.9
