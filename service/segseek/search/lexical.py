"""BM25 recall by tantivy. Queries are built from terms, so no text is ever parsed as syntax."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import tantivy
from tantivy import Occur, Query

from segseek.search.entries import Entry
from segseek.search.filters import Filters

# Chunks arrive as terms with spaces between, and `terms` is registered to split on those alone.
TOKENIZER = "terms"
_CACHED_FREQUENCIES = 50_000


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for field in Entry._fields:
        builder.add_text_field(field, tokenizer_name=TOKENIZER, index_option="freq")
    for field in ("repo", "language"):
        builder.add_text_field(field, tokenizer_name="raw", index_option="basic")
    builder.add_integer_field("file", indexed=True)
    builder.add_integer_field("chunk", fast=True)
    return builder.build()


SCHEMA = _schema()


class Statistics(NamedTuple):
    """How many chunks there are, and how many of them have each of a query's terms."""

    chunks: int
    frequencies: Mapping[str, int]

    def rarity(self, term: str) -> float:
        count = self.frequencies[term]
        return math.log1p((max(self.chunks - count, 0) + 0.5) / (count + 0.5))

    def rarest(self, postings: int) -> list[str]:
        """As many of the terms as are found in about `postings` places in all, the rarest first."""
        chosen = []
        for frequency, term in sorted((count, term) for term, count in self.frequencies.items()):
            if (postings := postings - frequency) < 0:
                break
            chosen.append(term)
        return chosen


class LexicalReader:
    def __init__(self, searcher: tantivy.Searcher) -> None:
        self._searcher = searcher
        self._frequencies: dict[tuple[str, str], int] = {}

    def frequency(self, field: str, term: str) -> int:
        """How many chunks have the term. Deleted ones count until their segment is merged."""
        found = self._frequencies.get((field, term))
        if found is None:
            if len(self._frequencies) >= _CACHED_FREQUENCIES:
                self._frequencies.clear()
            found = self._frequencies[field, term] = self._searcher.doc_freq(field, term)
        return found

    def statistics(self, terms: Iterable[str]) -> Statistics:
        return Statistics(self._searcher.num_docs, {term: self.frequency("text", term) for term in terms})

    def search(
        self,
        field: str,
        terms: Iterable[str],
        limit: int,
        restriction: Sequence[Query] = (),
        whole: Statistics | None = None,
    ) -> dict[int, float]:
        """The scores of the chunks that have any of the terms, by chunk id, best first.

        Given the statistics of a `whole` corpus, terms weigh as they would in it.
        """
        queries = {t: Query.term_query(SCHEMA, field, t, "freq") for t in terms if self.frequency(field, t)}
        if whole:
            own = self.statistics(queries)
            queries = {t: Query.boost_query(q, whole.rarity(t) / own.rarity(t)) for t, q in queries.items()}
        clauses = [(Occur.Should, query) for query in queries.values()]
        if not clauses:
            return {}
        query = Query.boolean_query(clauses)
        if restriction:
            only = [(Occur.Must, Query.const_score_query(clause, 0.0)) for clause in restriction]
            query = Query.boolean_query([(Occur.Must, query), *only])
        hits = self._searcher.search(query, limit, count=False).hits
        chunk_ids = self._searcher.fast_field_values("chunk", [address for _, address in hits])
        return {chunk: hit[0] for chunk, hit in zip(chunk_ids, hits, strict=True)}  # type: ignore[misc]


def restriction(filters: Filters, file_ids: Sequence[int] | None) -> list[Query]:
    clauses = [
        Query.boolean_query(
            [(Occur.Should, Query.term_query(SCHEMA, field, value, "basic")) for value in values]
        )
        for field, values in (("repo", filters.repos), ("language", filters.languages))
        if values
    ]
    return clauses if file_ids is None else [*clauses, Query.term_set_query(SCHEMA, "file", file_ids)]
