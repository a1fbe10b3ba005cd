"""`make bench-relevance`: MRR of the default search, its ablations, BM25 and MiniLM."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.relevance import suites
from benchmarks.relevance.labelled import measuring_queries
from benchmarks.relevance.rankers import rankers
from benchmarks.tables import table
from segseek.models.model import load_model
from segseek_training.corpus.fetch import fetch_all
from segseek_training.corpus.loading import load_functions
from segseek_training.corpus.splits import split_by_package
from segseek_training.progress import track

# Reciprocal ranks, by ranker and then by column.
Results = dict[str, dict[str, list[float]]]
_COMPARED = 5


def run(work: Path, folders: Sequence[Path], minilm: str) -> Results:
    transformer, cache = load_model(minilm).encoder, work / "cache"
    results: Results = defaultdict(lambda: defaultdict(list))

    def measure(suite: suites.Suite, ablate: bool) -> None:
        service, questions = suite
        for name, rank in rankers(service, questions, transformer, cache, ablate).items():
            for question in track(questions, name):
                hits = enumerate(rank(question), 1)
                score = next((1 / place for place, chunk in hits if question.is_answer(chunk)), 0.0)
                for column in question.columns:
                    results[name][column].append(score)

    for folder in folders:
        with suites.snippets(folder.name, suites.read_only_split(folder)) as suite:
            measure(suite, ablate=True)
    with suites.repositories(work) as suite:
        measure(suite, ablate=True)
    unseen = split_by_package(load_functions(sorted(fetch_all(work / "corpus")), cache, folders)).test
    for language in suites.LANGUAGES:
        with suites.snippets(language, suites.unseen_pairs(unseen, language)) as suite:
            measure(suite, ablate=False)
    return results


def section(results: Results, names: Iterable[str], columns: Sequence[str]) -> str:
    counts = ["queries", *(len(results["default"][column]) for column in columns)]
    rows = [[name, *(fmean(results[name][column]) for column in columns)] for name in names]
    return table(["MRR", *columns], [counts, *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--beir", type=Path, action="append", default=[], help="an evaluation folder")
    parser.add_argument("--minilm", required=True, help="all-MiniLM-L6-v2, as a folder or a hub id")
    arguments = parser.parse_args()
    results = run(arguments.work, arguments.beir, arguments.minilm)
    compared, labelled = list(results)[:_COMPARED], measuring_queries()
    sets = [*(folder.name for folder in arguments.beir), "repositories", "test half"]
    print(section(results, results, sets), end="\n\n")
    for columns in ([q.kind for q in labelled], [q.repo for q in labelled], suites.LANGUAGES):
        print(section(results, compared, list(dict.fromkeys(columns))), end="\n\n")
    print(
        json.dumps({name: {each: round(fmean(results[name][each]), 4) for each in sets} for name in compared})
    )


if __name__ == "__main__":
    main()
