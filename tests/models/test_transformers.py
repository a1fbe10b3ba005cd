import json
import shutil
import socket

import numpy as np
import pytest
import torch
from sentence_transformers import SentenceTransformer
from sentence_transformers.base.modules import Dense, Normalize, Transformer
from sentence_transformers.sentence_transformer.modules import Pooling
from transformers import AutoModel, AutoTokenizer

from processes import run, serving
from samples import PROJECT
from segseek import Segseek
from segseek.errors import ConflictError, ModelError
from segseek.models.encoder import Document
from segseek.models.model import load_model, save_model
from segseek.models.transformer.dual import TransformerEncoder
from tiny_roberta import POSITIONS, write_roberta

TEXTS = ["Sort a list", *PROJECT.values(), "".join(PROJECT.values()) * 3, "größe"]
DOCUMENTS = [Document(text) for text in TEXTS]


@pytest.fixture(scope="module")
def roberta(tmp_path_factory):
    return write_roberta(tmp_path_factory.mktemp("models") / "roberta")


def exact(name):
    return load_model(str(name), full_precision=True).encoder


def test_minilm_gives_the_vectors_of_sentence_transformers(minilm):
    expected = SentenceTransformer(minilm).encode(TEXTS)
    np.testing.assert_allclose(exact(minilm).encode_code(DOCUMENTS), expected, atol=1e-4)
    assert (load_model(minilm).encoder.encode_queries(TEXTS) * expected).sum(axis=1).min() > 0.999


@pytest.mark.parametrize(
    "pooling", ["cls", "max", "mean", "weightedmean", "lasttoken", ("mean_sqrt_len_tokens", "cls")]
)
@pytest.mark.parametrize("include_prompt", [True, False])
def test_pooling_prompts_length_and_projection_are_honoured(roberta, tmp_path, pooling, include_prompt):
    pool = Pooling(32, pooling, include_prompt=include_prompt)
    modules = [
        Transformer(str(roberta), max_seq_length=24),
        pool,
        Dense(pool.get_embedding_dimension(), 16),
        Normalize(),
    ]
    reference = SentenceTransformer(modules=modules, prompts={"query": "find: ", "document": "code: "})
    reference.save(str(tmp_path / "st"), create_model_card=False)
    save_model(tmp_path / "ours", exact(tmp_path / "st"), None, {})
    for encoder in (exact(tmp_path / "st"), exact(tmp_path / "ours")):
        np.testing.assert_allclose(encoder.encode_queries(TEXTS), reference.encode_query(TEXTS), atol=1e-4)
        np.testing.assert_allclose(
            encoder.encode_code(DOCUMENTS), reference.encode_document(TEXTS), atol=1e-4
        )


@pytest.mark.parametrize("unixcoder", [False, True])
def test_a_bare_roberta_is_mean_pooled_within_its_positions(tmp_path, unixcoder):
    folder = write_roberta(tmp_path / "model", extra_tokens=["<encoder-only>"] * unixcoder)
    tokenizer = AutoTokenizer.from_pretrained(folder)
    start = ["<s>", "<encoder-only>", "</s>"] if unixcoder else ["<s>"]
    tokens = [*[*start, *tokenizer.tokenize(TEXTS[-2])][: POSITIONS - 3], "</s>"]
    with torch.no_grad():
        mean = AutoModel.from_pretrained(folder)(torch.tensor([tokenizer.convert_tokens_to_ids(tokens)]))[0][
            0
        ].mean(0)
    np.testing.assert_allclose(exact(folder).encode_code(DOCUMENTS)[-2], mean / mean.norm(), atol=1e-5)


def test_a_pair_uses_each_model_for_its_side(roberta, tmp_path):
    other = write_roberta(tmp_path / "code", seed=1)
    shutil.copytree(roberta, tmp_path / "query")
    for pair in (exact(f"{roberta},{other}"), exact(tmp_path)):
        np.testing.assert_array_equal(pair.encode_queries(TEXTS), exact(roberta).encode_queries(TEXTS))
        np.testing.assert_array_equal(pair.encode_code(DOCUMENTS), exact(other).encode_code(DOCUMENTS))
    with pytest.raises(ModelError, match="32 dimensions and the code model 16"):
        exact(f"{roberta},{write_roberta(tmp_path / 'narrow', width=16)}")


def test_a_models_own_code_runs_only_when_trusted(roberta, tmp_path):
    folder = shutil.copytree(roberta, tmp_path / "model")
    (folder / "custom.py").write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w').close()\n"
        "from transformers import RobertaModel\nclass Custom(RobertaModel): pass\n"
    )
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | {"auto_map": {"AutoModel": "custom.Custom"}}))
    with pytest.raises(ModelError, match="--trust-remote-code"):
        load_model(str(folder))
    assert not (tmp_path / "ran").exists()
    run(
        "reencode",
        "--model",
        folder,
        "--trust-remote-code",
        "--data-dir",
        tmp_path / "d",
        HF_HOME=str(tmp_path),
    )
    assert (tmp_path / "ran").exists()


def test_an_unreachable_hub_says_what_to_do(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hub = {"HF_ENDPOINT": f"http://127.0.0.1:{closed.getsockname()[1]}", "HF_HUB_OFFLINE": "0"}
        failed = run("index", tmp_path, "--model", "microsoft/codebert-base", HF_HOME=str(tmp_path), **hub)
    assert failed.returncode == 2
    assert "hf download microsoft/codebert-base" in failed.stderr


def test_a_hub_id_is_found_in_the_cache(roberta, tmp_path, monkeypatch):
    repo = tmp_path / "models--acme--tiny"
    shutil.copytree(roberta, repo / "snapshots" / ("a" * 40))
    (repo / "refs").mkdir()
    (repo / "refs/main").write_text("a" * 40)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    assert exact("acme/tiny").fingerprint == exact(roberta).fingerprint


def test_another_model_is_refused_until_the_named_command_has_run(tmp_path, project, minilm):
    with Segseek(data_dir=tmp_path / "d") as service:
        service.index(project)
        service.checkpoint()
    shutil.rmtree(project)
    with pytest.raises(ConflictError, match="segseek reencode") as refusal:
        Segseek(data_dir=tmp_path / "d", model=minilm)
    assert run(*str(refusal.value).rpartition("segseek ")[2].split()).returncode == 0
    with serving(tmp_path / "d", "--model", minilm) as client:
        for recall in ("exact", "tables"):
            found = client.post(
                "/search", json={"query": "file checksum", "mode": "semantic", "recall": recall}
            )
            assert found.json()["results"][0]["path"] == "store/Checksum.java"


def test_the_reranker_encodes_each_hit_once_and_can_be_turned_off(tmp_path, project, minilm, monkeypatch):
    with Segseek(data_dir=tmp_path / "d") as service:
        service.index(project)
        plain = service.search("wait longer between tries").results
    with Segseek(data_dir=tmp_path / "d", reranker=minilm) as service:
        assert service.search("wait longer between tries", rerank=False).results == plain
        first = service.search("wait longer between tries")
        assert first.results[0].symbol == "retry_with_backoff"
        assert first.results[0].score > plain[0].score
        monkeypatch.delattr(TransformerEncoder, "encode_code")
        assert service.search("wait longer between tries").results == first.results
