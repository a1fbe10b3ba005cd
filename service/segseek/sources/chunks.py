"""Cut a file into the pieces that a search returns."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, islice

from segseek.sources.comments import summarize
from segseek.sources.notebooks import is_notebook, parse_notebook
from segseek.sources.outline import MAX_LINES, Definition, Kind, outline

WINDOW_LINES = 50
MAX_CHARACTERS = 8000
_WORD = re.compile(r"\b(?!(?:end|endif|else|fi|done|public|private|protected)\b)\w+")


@dataclass(frozen=True, slots=True)
class Chunk:
    """`code` is lines `start_line` to `end_line` of the file, counted from 1, inclusive.

    In a notebook those lines hold the code as JSON strings, and `code` is what the strings say.
    """

    code: str
    start_line: int
    end_line: int
    kind: Kind
    symbol: str = ""
    summary: str = ""


def chunk_file(text: str, language: str, path: str = "") -> list[Chunk]:
    """Chunks in file order. No line is in two of them: it goes to the innermost definition."""
    if is_notebook(path) and (notebook := parse_notebook(text)):
        return [
            replace(chunk, start_line=cell[chunk.start_line - 1][0], end_line=cell[chunk.end_line - 1][0])
            for cell in notebook.cells
            for chunk in chunk_file("\n".join(code for _, code in cell), language)
        ]
    lines = text.split("\n")
    definitions = [Definition(Kind.MODULE, "", 0, len(lines) - 1, ""), *outline(text, language, path)]
    owners = [0] * len(lines)
    for number, definition in enumerate(definitions):
        owners[definition.first : definition.last + 1] = [number] * (definition.last + 1 - definition.first)

    chunks, opened, start = [], set(), 0
    for number, run in groupby(owners):
        stop = start + len(list(run))
        owner = definitions[number]
        limit = WINDOW_LINES if owner.kind is Kind.MODULE else MAX_LINES
        for first, last in _pieces(lines, start, stop, limit):
            code = "\n".join(lines[first : last + 1])
            opening = number > 0 and number not in opened
            if opening:
                opened.add(number)
                chunks.append(
                    Chunk(code, first + 1, last + 1, owner.kind, owner.symbol, summarize(owner.doc))
                )
            elif _has_content(code, alone=len(definitions) == 1):
                chunks.append(
                    Chunk(code, first + 1, last + 1, Kind.REST if number else owner.kind, owner.symbol)
                )
        start = stop
    return chunks


def chunk_snippet(code: str, language: str, path: str = "") -> Chunk:
    """A snippet stays whole, and takes the name and summary of its first definition."""
    end_line = code.rstrip("\n").count("\n") + 1
    for first in outline(code, language, path)[:1]:
        return Chunk(code, 1, end_line, first.kind, first.symbol, summarize(first.doc))
    return Chunk(code, 1, end_line, Kind.MODULE)


def _has_content(code: str, alone: bool) -> bool:
    """Closing braces and lone keywords between definitions are not worth a hit."""
    needed = 1 if alone else 2
    return len(list(islice(_WORD.finditer(code), needed))) == needed


def _pieces(lines: list[str], start: int, stop: int, limit: int) -> Iterator[tuple[int, int]]:
    """Split a run of lines evenly, so that no piece is a stub, and trim blank lines from each."""
    count = -(-(stop - start) // limit)
    size = -(-(stop - start) // count)
    while start < stop:
        if not lines[start].strip():
            start += 1
            continue
        lengths = list(accumulate(map(len, lines[start : min(stop, start + size)])))
        end = start + max(1, bisect_right(lengths, MAX_CHARACTERS))
        last = end - 1
        while not lines[last].strip():
            last -= 1
        yield start, last
        start = end
