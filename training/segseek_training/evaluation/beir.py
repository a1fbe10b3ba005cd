"""Score the real service on a BEIR folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from segseek.facade import Segseek
from segseek_training.corpus.datasets import Beir
from segseek_training.evaluation.metrics import DEPTH, score_rankings
from segseek_training.progress import track

_BATCH = 2000


@contextmanager
def indexed(data: Beir, **settings: Any) -> Iterator[Segseek]:
    """The corpus as snippets, in a data folder that lasts as long as the block."""
    snippets = [
        {"id": key, "code": code, "language": language}
        for key, (code, language) in data.corpus.items()
        if code.strip()
    ]
    with TemporaryDirectory() as folder, Segseek(data_dir=folder, **settings) as service:
        for start in track(range(0, len(snippets), _BATCH), "Indexing"):
            service.put_snippets("corpus", snippets[start : start + _BATCH])
        yield service


def evaluate(service: Segseek, data: Beir, **options: Any) -> dict[str, float]:
    """`options` are fields of a search request."""
    queries = [data.queries[key] for key in data.judgements]
    rankings = [
        [hit.id for hit in service.search(query, k=DEPTH, **options).results] if query.strip() else []
        for query in track(queries, "Searching")
    ]
    return score_rankings(rankings, list(data.judgements.values()))
