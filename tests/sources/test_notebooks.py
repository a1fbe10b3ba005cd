import json

import pytest

from segseek.sources.chunks import chunk_file
from segseek.sources.files import MAX_FILE_BYTES, read_bytes, reason_to_skip
from segseek.sources.languages import detect_language

CODE = 'def größe(x):\n    """Counts "items"."""\n    return len(x)'


def notebook(source, language="python", image="iVBOR"):
    cells = [
        {"cell_type": "markdown", "source": ["# Some prose here"]},
        {"cell_type": "code", "outputs": [{"data": {"image/png": image}, "source": "x y"}], "source": source},
        {"cell_type": "code", "outputs": [], "source": []},
        {"cell_type": "code", "outputs": [], "source": ["%time\n", "plot(data)\n"]},
    ]
    return {"cells": cells, "metadata": {"kernelspec": {"language": language}}, "nbformat": 4}


def chunks_of(file):
    text = read_bytes("a.ipynb", file.encode())
    language = detect_language("a.ipynb", text)
    assert reason_to_skip("a.ipynb", text, language) is None
    return language, chunk_file(text, language, "a.ipynb")


def test_chunks_point_at_the_lines_of_the_file():
    file = json.dumps(notebook(CODE.splitlines(keepends=True), image="A" * 2 * MAX_FILE_BYTES), indent=1)
    _, chunks = chunks_of(file)
    assert [(c.symbol, c.code) for c in chunks] == [("größe", CODE), ("", "%time\nplot(data)")]
    for chunk in chunks:
        strings = file.split("\n")[chunk.start_line - 1 : chunk.end_line]
        assert "".join(json.loads(f"[{''.join(strings)}]")).rstrip() == chunk.code


@pytest.mark.parametrize("source", [CODE, [CODE[:9], CODE[9:]], CODE.replace("\n", "\r\n")])
def test_a_notebook_on_one_line(source):
    _, [first, _] = chunks_of(json.dumps(notebook(source)))
    assert (first.code, first.start_line, first.end_line) == (CODE, 1, 1)


def test_format_three():
    old = {"worksheets": [{"cells": [{"cell_type": "code", "input": [CODE]}]}]}
    assert [chunk.code for chunk in chunks_of(json.dumps(old))[1]] == [CODE]


@pytest.mark.parametrize(("kernel", "language"), [("R", "r"), ("C++17", "cpp"), ("C#", "csharp")])
def test_the_language_is_the_kernels(kernel, language):
    assert chunks_of(json.dumps(notebook("x", kernel)))[0] == language


@pytest.mark.parametrize(
    "file",
    ["<<<<<<< HEAD", "[]", "{}", '{"cells": 1}', '{"cells": [[1]]}', "[" * 5000, json.dumps(notebook([1]))],
    ids=range(7),
)
def test_a_broken_notebook_has_a_reason(file):
    assert read_bytes("a.ipynb", file.encode()) == "invalid_notebook"
