"""Each evaluation set as an open index and its questions."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.relevance.labelled import indexed_repositories, measuring_queries
from segseek import Segseek
from segseek.errors import InvalidInputError
from segseek.store.records import StoredChunk
from segseek_training.corpus.datasets import Beir, read_beir
from segseek_training.corpus.functions import Function
from segseek_training.embedding import pool_order
from segseek_training.evaluation import beir

LANGUAGES = ("python", "java", "go", "rust", "javascript", "php", "ruby", "cpp")
_POOL, _QUERIES = 1000, 400


@dataclass(frozen=True)
class Question:
    query: str
    repo: str
    is_answer: Callable[[StoredChunk], bool]
    # The columns of the report that it counts towards.
    columns: tuple[str, ...]


Suite = tuple[Segseek, list[Question]]


@contextmanager
def repositories(work: Path) -> Iterator[Suite]:
    questions = [
        Question(q.query, q.repo, q.is_answered_by, ("repositories", f"{q.split} half", q.kind, q.repo))
        for q in measuring_queries()
    ]
    with indexed_repositories(work) as service:
        yield service, questions


@contextmanager
def snippets(name: str, data: Beir) -> Iterator[Suite]:
    def is_answer(gains: dict[str, float], chunk: StoredChunk) -> bool:
        return gains.get(chunk.hit_id, 0) > 0

    with beir.indexed(data) as service:
        yield (
            service,
            [
                Question(data.queries[key], "corpus", partial(is_answer, gains), (name,))
                for key, gains in data.judgements.items()
            ],
        )


def read_only_split(folder: Path) -> Beir:
    splits = sorted(path.stem for path in folder.glob("qrels/*.tsv"))
    if not splits:
        raise InvalidInputError(f"{folder} has no qrels/*.tsv.")
    return read_beir(folder, "dev" if "dev" in splits else splits[0])


def unseen_pairs(test_functions: Sequence[Function], language: str) -> Beir:
    """A docstring's first sentence must find its function, from which the docstring is removed."""
    wanted = ("c", "cpp") if language == "cpp" else (language,)
    pool = pool_order([function for function in test_functions if function.language in wanted])[:_POOL]
    queries = {
        str(n): function.description for n, function in enumerate(pool[:_QUERIES]) if function.description
    }
    corpus = {str(n): (function.code, language) for n, function in enumerate(pool)}
    return Beir(corpus, queries, {key: {key: 1.0} for key in queries})
