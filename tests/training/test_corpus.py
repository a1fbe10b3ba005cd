import gzip
import json
from dataclasses import replace

import pytest

from samples import write_files
from segseek.errors import InvalidInputError
from segseek_training.corpus.blocks import commented_blocks
from segseek_training.corpus.datasets import read_beir
from segseek_training.corpus.duplicates import drop_near_duplicates
from segseek_training.corpus.functions import Function
from segseek_training.corpus.loading import load_functions
from segseek_training.corpus.mining import mine_tree
from segseek_training.corpus.splits import pairs, split_by_package

LINE = {"repo": "a/b", "language": "python", "docstring": "Add two numbers.\n\nMore.", "func_name": "add"}
LINE["code"] = 'def add(a, b):\n    """Add two numbers.\n\n    More."""\n    return a + b'
BEIR = {
    "corpus.jsonl": json.dumps({"_id": "c", "text": LINE["code"], "language": "python"}),
    "queries.jsonl": '{"_id": "q", "text": "sum"}\n{"_id": "held", "text": "held out"}',
    "qrels/train.tsv": "query-id\tcorpus-id\tscore\nq\tc\t1\n",
    "qrels/test.tsv": "held\tc\t1\n",
}


def test_mining_takes_the_description_out_of_the_code(project):
    found = {pair.symbol: pair for pair in pairs(mine_tree(project))}
    assert set(found) == {"retry_with_backoff", "Checksum.digestOf", "formatDate", "SortByPrice"}
    assert found["Checksum.digestOf"].description == "Computes the SHA-256 digest of a file"
    assert not any(pair.description in pair.code for pair in found.values())


def test_a_comment_and_the_lines_under_it_are_a_pair():
    code = "def f(rows):\n    # skip the header row\n    rows = itertools.islice(rows, 1, None)\n"
    code += "    next(rows)\n\n    return rows"
    [block] = commented_blocks(Function("p", "python", "a.py", "f", code))
    assert (block.description, block.code.split()[-1]) == ("skip the header row", "next(rows)")


def test_near_duplicates_and_held_out_code_are_dropped():
    body = " ".join(f"{a}{b}x" for a in "abcdefghij" for b in "klmnopqrst")
    first = Function("p", "c", "a.c", "f", body, "does a thing")
    other = replace(first, code="return other(thing)", description="")
    assert drop_near_duplicates([other, replace(first, code=body + " more", description=""), first]) == [
        first,
        other,
    ]
    assert drop_near_duplicates([first, other], held_out=[body]) == [other]


def test_no_package_is_in_two_splits():
    splits = split_by_package(
        [Function(f"p{n % 60}", "c", f"{n}.c", "f", str(n), "a b c") for n in range(600)]
    )
    packages = [{function.package for function in part} for part in (splits.train, splits.valid, splits.test)]
    assert all(packages)
    assert sum(map(len, packages)) == 60


@pytest.mark.parametrize("name", ["a.jsonl", "a.jsonl.gz", "folder/train/a.jsonl.gz"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_codesearchnet(tmp_path, name, encoding):
    data = (json.dumps(LINE) + "\r\n\r\n").encode(encoding)
    write_files(
        tmp_path, {name: gzip.compress(data) if name.endswith(".gz") else data, "folder/test/b.jsonl": "bad"}
    )
    [pair] = load_functions([tmp_path / name.partition("/")[0]], tmp_path / "work")
    assert (pair.package, pair.description, pair.code.split()[-4:]) == (
        "a/b",
        "Add two numbers",
        ["return", "a", "+", "b"],
    )
    assert "More" not in pair.code


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"{", "not valid JSON"),
        (b"[]", "object"),
        (b'{"code": "x"}', "'docstring' is missing"),
        (b'"\xff"', "not UTF-8"),
    ],
)
def test_a_bad_line_is_reported_with_file_and_number(tmp_path, line, cause):
    write_files(tmp_path, {"a.jsonl": json.dumps(LINE).encode() + b"\n" + line})
    with pytest.raises(InvalidInputError, match=rf"a\.jsonl, line 2: .*{cause}"):
        load_functions([tmp_path / "a.jsonl"], tmp_path / "work")


def test_only_a_beir_folders_train_split_is_trained_on(tmp_path):
    folder = write_files(tmp_path / "beir", BEIR)
    assert [pair.description for pair in load_functions([folder], tmp_path / "work")] == ["sum"]
    assert read_beir(folder, "test").judgements == {"held": {"c": 1}}
    with pytest.raises(InvalidInputError, match="It has: test, train"):
        read_beir(folder, "dev")
    write_files(folder, {"qrels/test.tsv": "held\tc\t1\nq\tgone\t1\n"})
    with pytest.raises(InvalidInputError, match=r"test\.tsv, line 2: there is no corpus entry 'gone'"):
        read_beir(folder, "test")
