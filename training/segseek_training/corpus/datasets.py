"""Read CodeSearchNet files and BEIR folders. A bad line is reported with its file and number."""

import codecs
import gzip
import json
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from segseek.errors import InvalidInputError
from segseek.sources.comments import summarize
from segseek.sources.decoding import normalize_line_ends
from segseek.sources.languages import PLAIN_TEXT, canonical_language
from segseek.sources.outline import outline
from segseek_training.corpus.functions import Function

JSON_LINES = (".jsonl", ".jsonl.gz")


@dataclass(frozen=True)
class Record:
    place: str
    values: dict[str, Any]

    def text(self, *names: str, default: str | None = None) -> str:
        """The first of these fields that the line has."""
        for name in names:
            value = self.values.get(name)
            if isinstance(value, str | int) and not isinstance(value, bool):
                return str(value).encode(errors="replace").decode()
            if value is not None:
                raise InvalidInputError(f"{self.place}: the field {name!r} must be text.")
        if default is None:
            raise InvalidInputError(f"{self.place}: the field {names[0]!r} is missing.")
        return default


@dataclass(frozen=True)
class Beir:
    """`corpus` maps an id to its code and language. `judgements` maps a query's id to its answers' gains."""

    corpus: dict[str, tuple[str, str]]
    queries: dict[str, str]
    judgements: dict[str, dict[str, float]]


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    number = 0
    try:
        opener = gzip.open if path.suffix == ".gz" else open
        with opener(path, "rb") as start:
            wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with opener(path, "rt", encoding="utf-16" if wide else "utf-8-sig", errors="surrogateescape") as file:
            for number, line in enumerate(file, 1):
                try:
                    line.encode()
                except UnicodeEncodeError:
                    raise InvalidInputError(f"{path}, line {number}: not UTF-8.") from None
                if line.strip():
                    yield f"{path}, line {number}", line
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise InvalidInputError(
            f"Cannot read {path}{f' past line {number}' if number else ''}: {error}"
        ) from error


def records(path: Path) -> Iterator[Record]:
    for place, line in _lines(path):
        try:
            values = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise InvalidInputError(f"{place}: not valid JSON ({getattr(error, 'msg', error)}).") from None
        if not isinstance(values, dict):
            raise InvalidInputError(f"{place}: expected a JSON object.")
        yield Record(place, values)


def function_of(
    package: str, language: str, path: str, code: str, description: str, symbol: str = ""
) -> Function:
    """Data sets leave the docstring in the code, where it would give the answer away."""
    code, doc = normalize_line_ends(code), ""
    for first in outline(code, language, path)[:1]:
        doc, symbol = first.doc, symbol or first.symbol
    return Function(package, language, path, symbol, code.replace(doc, "", 1).strip(), description, doc)


def read_codesearchnet(path: Path) -> list[Function]:
    return [
        function_of(
            record.text("repo", "repository_name", default=path.name),
            canonical_language(record.text("language", default=PLAIN_TEXT)),
            record.text("path", "func_path_in_repository", default=""),
            record.text("code", "original_string", "func_code_string", "function"),
            summarize(record.text("docstring", "func_documentation_string")),
            record.text("func_name", default=""),
        )
        for record in records(path)
    ]


def is_beir(folder: Path) -> bool:
    return any((folder / f"corpus{suffix}").is_file() for suffix in JSON_LINES)


def _beir_file(folder: Path, name: str) -> Path:
    for suffix in JSON_LINES:
        if (folder / f"{name}{suffix}").is_file():
            return folder / f"{name}{suffix}"
    raise InvalidInputError(f"{folder} is not a BEIR folder: it has no {name}.jsonl.")


def read_beir_corpus(folder: Path) -> dict[str, tuple[str, str]]:
    return {
        record.text("_id"): (
            f"{record.text('title', default='')}\n{record.text('text')}".lstrip("\n"),
            canonical_language(record.text("language", default=PLAIN_TEXT)),
        )
        for record in records(_beir_file(folder, "corpus"))
    }


def read_beir(folder: Path, split: str) -> Beir:
    corpus = read_beir_corpus(folder)
    queries = {record.text("_id"): record.text("text") for record in records(_beir_file(folder, "queries"))}
    path = folder / "qrels" / f"{split}.tsv"
    if not path.is_file():
        present = ", ".join(sorted(found.stem for found in folder.glob("qrels/*.tsv"))) or "none"
        raise InvalidInputError(f"{folder} has no split {split!r}. It has: {present}.", "split")
    judgements: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for row, (place, line) in enumerate(_lines(path)):
        cells = [cell.strip().strip('"') for cell in line.strip().split("\t")]
        try:
            query, answer, gain = cells[0], cells[1], float(cells[2])
        except (ValueError, IndexError):
            if row == 0 and len(cells) == 3:
                continue  # the header
            raise InvalidInputError(
                f"{place}: expected a query id, a corpus id and a score, with tabs between."
            ) from None
        if query not in queries or answer not in corpus:
            missing = f"query {query!r}" if query not in queries else f"corpus entry {answer!r}"
            raise InvalidInputError(f"{place}: there is no {missing}.")
        if gain > 0:
            judgements[query][answer] = gain
    if not judgements:
        raise InvalidInputError(f"{path} marks no answer as relevant.")
    return Beir(corpus, queries, dict(judgements))


def read_beir_pairs(folder: Path) -> list[Function]:
    """Only the `train` split: the others are for measuring."""
    data = read_beir(folder, "train")
    return [
        function_of(
            f"{folder.name}/{answer}", data.corpus[answer][1], "", data.corpus[answer][0], data.queries[query]
        )
        for query, answers in data.judgements.items()
        for answer in answers
    ]
