"""What the lexical index holds of a chunk."""

from typing import NamedTuple

from segseek.models.encoder import Document
from segseek.search.messages import quoted_phrases
from segseek.search.query import definition_keys
from segseek.search.weights import FIELD_REPEATS
from segseek.sources.outline import Kind


class Entry(NamedTuple):
    """Its words, the names that it defines and the phrases that it quotes, each with spaces between."""

    text: str
    names: str
    quotes: str


def entry_of(document: Document, kind: str) -> Entry:
    fields = zip(document.fields, FIELD_REPEATS, strict=True)
    return Entry(
        " ".join([" ".join(terms * repeats) for terms, repeats in fields]),
        "" if kind == Kind.REST else " ".join(definition_keys(document.symbol, document.path)),
        " ".join(quoted_phrases(document.code, document.summary)),
    )
