"""BM25 recall by tantivy. Queries are built from terms, so no text is ever parsed as syntax."""

from collections.abc import Mapping, Sequence

import numpy as np
import tantivy
from tantivy import Occur, Query

from segseek.arrays import Floats
from segseek.models.encoder import Fields
from segseek.search.filters import Filters

# Chunks arrive as terms with spaces between, and `terms` is registered to split on those alone.
TOKENIZER = "terms"


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for field in Fields._fields:
        # Positions in the body are what finds a pasted message.
        builder.add_text_field(
            field, tokenizer_name=TOKENIZER, index_option="position" if field == "body" else "freq"
        )
    for field in ("repo", "language", "symbol"):
        builder.add_text_field(field, tokenizer_name="raw", index_option="basic")
    builder.add_integer_field("file", indexed=True)
    builder.add_integer_field("chunk", fast=True)
    return builder.build()


SCHEMA = _schema()


class LexicalReader:
    def __init__(self, searcher: tantivy.Searcher) -> None:
        self._searcher = searcher

    def inverse_frequencies(self, terms: Sequence[str]) -> Floats:
        counts = np.array([self._searcher.doc_freq("body", term) for term in terms], dtype=np.float32)
        # Frequencies include deleted chunks until their segment is merged.
        total = max(self._searcher.num_docs, counts.max(initial=0))
        return np.log1p((total - counts + 0.5) / (counts + 0.5))

    def search(self, query: Query, limit: int, restriction: Sequence[Query] = ()) -> dict[int, float]:
        """Scores by chunk id, best first."""
        if restriction:
            only = [(Occur.Must, Query.const_score_query(clause, 0.0)) for clause in restriction]
            query = Query.boolean_query([(Occur.Must, query), *only])
        hits = self._searcher.search(query, limit, count=False).hits
        chunk_ids = self._searcher.fast_field_values("chunk", [address for _, address in hits])
        return {int(chunk or 0): score for chunk, (score, _) in zip(chunk_ids, hits, strict=True)}


def any_term(terms: Sequence[str], boosts: Mapping[str, float]) -> Query:
    return Query.boolean_query(
        [
            (Occur.Should, Query.boost_query(Query.term_query(SCHEMA, field, term, "freq"), boost))
            for term in terms
            for field, boost in boosts.items()
        ]
    )


def phrase(terms: Sequence[str]) -> Query:
    return Query.phrase_query(SCHEMA, "body", list(terms))


def defines(key: str) -> Query:
    return Query.term_query(SCHEMA, "symbol", key, "basic")


def restriction(filters: Filters, file_ids: Sequence[int] | None) -> list[Query]:
    clauses = [
        Query.boolean_query(
            [(Occur.Should, Query.term_query(SCHEMA, field, value, "basic")) for value in values]
        )
        for field, values in (("repo", filters.repos), ("language", filters.languages))
        if values
    ]
    return clauses if file_ids is None else [*clauses, Query.term_set_query(SCHEMA, "file", file_ids)]
