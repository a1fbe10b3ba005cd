import json
import os
import pty
import socket
import subprocess

import pytest

from processes import COMMAND, run, serving
from repositories import commit
from samples import write_files


def test_index_then_search(tmp_path, project):
    before = sorted(project.rglob("*"))
    assert run("index", project, "--repo", "mine", "--data-dir", tmp_path / "d").stdout.startswith("mine: ")
    found = run("search", "checksum of a file", "-k", 1, "--json", "--data-dir", tmp_path / "d")
    [hit] = json.loads(found.stdout)["results"]
    assert (hit["repo"], hit["symbol"]) == ("mine", "Checksum.digestOf")
    assert sorted(project.rglob("*")) == before


def test_search_indexes_its_source_and_keeps_escapes_from_the_terminal(tmp_path):
    source = write_files(
        tmp_path / "s", {"a\x1b[2J.py": "def clear_screen():\n    print('\x1b[2J [bold]')\n"}
    )
    found = run("search", "clear the screen", source, "--data-dir", tmp_path / "d", cwd=source)
    assert found.stdout.startswith("a\\x1b[2J.py:1-2  clear_screen\n")
    assert "print('\\x1b[2J [bold]')" in found.stdout


def test_search_in_a_checkout_follows_edits_and_exits_as_grep_does(tmp_path, project):
    def search(*arguments):
        return run("search", *arguments, cwd=project / "net", SEGSEEK_DATA_DIR=str(tmp_path / "d"))

    commit(project, {"logo.bin": b"\0\1\2"})
    first = search("sort products by price", "--vimgrep", "-k", 1)
    assert (first.returncode, first.stdout) == (
        0,
        "../cmd/sort.go:4:6:func SortByPrice(products []Product) {\n",
    )
    assert "1 skipped (binary: 1)" in first.stderr
    write_files(project, {"net/zip.py": "def unzip(archive):\n    pass\n"})
    second = search("unzip", "-k", 1)
    assert (second.stdout.split("\n")[0], second.stderr) == ("zip.py:1-2  unzip", "")
    nothing = search("unzip", "--language", "rust")
    assert (nothing.returncode, nothing.stdout) == (1, "")


@pytest.mark.parametrize("folder", ["ignored/deep", "node_modules/zip"])
def test_search_says_when_the_checkout_leaves_the_working_folder_out(tmp_path, project, folder):
    def search(*arguments):
        return run("search", "unzip", *arguments, cwd=project / folder, SEGSEEK_DATA_DIR=str(tmp_path / "d"))

    commit(project, {".gitignore": "ignored/\n"})
    write_files(project, {f"{folder}/zip.py": "def unzip(archive):\n    pass\n"})
    assert "leaves this folder out. To search it: segseek search QUERY ." in search().stderr
    advised = search(".")
    assert advised.stdout.startswith("zip.py:1-2  unzip")
    assert "leaves this folder out" not in advised.stderr


def test_a_terminal_gets_colour(tmp_path, project):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "search", "format a date", "-k", "1", ".", "--data-dir", tmp_path / "d"]
    subprocess.run(
        command, cwd=project, stdout=theirs, env=os.environ | {"TERM": "xterm", "NO_COLOR": ""}, check=True
    )
    assert os.read(ours, 10_000).startswith(b"\x1b[35mweb/dates.js\x1b[0m:")
    os.close(ours)
    os.close(theirs)


def test_commands_work_while_a_server_holds_the_data_folder(tmp_path, project):
    data = ("--data-dir", tmp_path / "d")
    with serving(tmp_path / "d", SEGSEEK_API_KEY="unknown-to-the-command") as client:
        assert "formatDate" in run("search", "format a date", "shop", *data, cwd=tmp_path).stdout
        assert run("repos", *data).stdout.split()[:2] == ["shop", "ready"]
        client.process.kill()
    assert run("remove", "shop", *data).stdout == "Removed shop\n"
    assert json.loads(run("repos", "--json", *data).stdout) == {"items": []}


def test_the_shell_completes_commands_and_values():
    def complete(line):
        return run(
            _SEGSEEK_COMPLETE="complete_bash", COMP_WORDS=line, COMP_CWORD=str(line.count(" "))
        ).stdout.split()

    assert complete("segseek se") == ["search", "serve"]
    assert complete("segseek search x --mode le") == ["lexical"]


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
        (["remove", "nope"], "no repository named 'nope'"),
        (["restore", "missing"], "No such file"),
        (["backup", "copy"], "There is no index"),
        (["serve", "--database-url", "mysql://a:hunter2@b"], "must look like postgresql://"),
        (["eval", "."], "not a BEIR folder"),
    ],
)
def test_a_mistake_gets_a_message_and_no_traceback(tmp_path, arguments, message):
    failed = run(*arguments, cwd=tmp_path, SEGSEEK_DATA_DIR=str(tmp_path / "d"))
    assert failed.returncode == 2
    assert message in failed.stderr
    assert "Traceback" not in failed.stderr
    assert "hunter2" not in failed.stderr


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
