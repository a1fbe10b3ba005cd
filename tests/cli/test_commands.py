import json
import socket

import pytest

from processes import run, serving
from samples import write_files


def test_index_then_search(tmp_path, project):
    before = sorted(project.rglob("*"))
    assert run("index", project, "--repo", "mine", "--data-dir", tmp_path / "d").stdout.startswith("mine: ")
    found = run("search", "checksum of a file", "-k", 1, "--json", SEGSEEK_DATA_DIR=str(tmp_path / "d"))
    [hit] = json.loads(found.stdout)["results"]
    assert (hit["repo"], hit["symbol"]) == ("mine", "Checksum.digestOf")
    assert sorted(project.rglob("*")) == before


def test_search_indexes_its_source_and_keeps_escapes_from_the_terminal(tmp_path):
    source = write_files(
        tmp_path / "s", {"a\x1b[2J.py": "def clear_screen():\n    print('\x1b[2J [bold]')\n"}
    )
    found = run("search", "clear the screen", source, "--data-dir", tmp_path / "d")
    assert found.stdout.startswith("a\\x1b[2J.py:1-2  clear_screen\n")
    assert "print('\\x1b[2J [bold]')" in found.stdout


def test_search_through_a_server(tmp_path, project):
    with serving(tmp_path / "d", project) as client:
        assert "formatDate" in run("search", "format a date", "-k", 1, "--server", client.base_url).stdout
        assert (
            "no repository named 'x'" in run("search", "a", "--repo", "x", "--server", client.base_url).stderr
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["index", "missing"], "'missing' is not a folder"),
        (["search", " "], "query: must not be empty"),
        (["search", "a", "-k", "0"], "k: "),
        (["search", "a"], "Nothing is indexed"),
        (["search", "a", "--model", "./nowhere"], "neither a folder nor a hub id"),
        (["eval", "."], "not a BEIR folder"),
    ],
)
def test_a_mistake_gets_a_message_and_no_traceback(tmp_path, arguments, message):
    failed = run(*arguments, cwd=tmp_path, SEGSEEK_DATA_DIR=str(tmp_path / "d"))
    assert failed.returncode == 2
    assert message in failed.stderr
    assert "Traceback" not in failed.stderr


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in run("serve", "--port", port, "--data-dir", tmp_path).stderr


def test_eval(tmp_path):
    corpus = {"a": "def add(x, y): return x + y", "b": "def download(url): return urlopen(url).read()"}
    queries = {"1": "add two numbers", "2": "download a url"}
    write_files(
        tmp_path,
        {
            "corpus.jsonl": "\n".join(
                json.dumps({"_id": k, "text": v, "language": "python"}) for k, v in corpus.items()
            ),
            "queries.jsonl": "\n".join(json.dumps({"_id": k, "text": v}) for k, v in queries.items()),
            # The second label is wrong on purpose, and so ranks second.
            "qrels/dev.tsv": "query-id\tcorpus-id\tscore\n1\ta\t1\n2\ta\t1\n",
        },
    )
    scores = json.loads(run("eval", tmp_path, "--split", "dev", "--json").stdout)
    assert scores == {"queries": 2, "mrr": 0.75, "r@1": 0.5, "r@5": 1, "r@10": 1, "ndcg@10": 0.8155}
