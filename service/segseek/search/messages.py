"""Find where a pasted message comes from, though its blanks were filled in at run time."""

import re
from collections.abc import Sequence

from segseek.store.records import StoredChunk
from segseek.terms import STOP_WORDS, terms

PHRASE_TERMS = 3
_MAX_WINDOWS = 24
_LITERAL = re.compile(r""""((?:[^"\\\n]|\\.){8,400})"|'((?:[^'\\\n]|\\.){8,400})'|`([^`\n]{8,400})`""")
_BLANK = re.compile(r"[$#]?\{[^{}]*\}|%(?:\(\w+\))?[-+#\d.]*[a-zA-Z]{1,2}\b|\$\w+|\\[nrt]")
# People describe code in plain lower case. Capitals, digits and punctuation come from pasting.
_PASTED = re.compile(r"""^[A-Z]|[:'"`/\d]|[.!]$""")


def windows(sequence: Sequence[str]) -> list[Sequence[str]]:
    """Runs of the query's terms, of which a message's fixed text must hold at least one."""
    runs = (sequence[at : at + PHRASE_TERMS] for at in range(len(sequence) - PHRASE_TERMS + 1))
    return [run for run in runs if not STOP_WORDS.issuperset(run)][:_MAX_WINDOWS]


def message_share(raw_query: str, sequence: Sequence[str], chunk: StoredChunk) -> float:
    """From 0 to 1: how much of the query is the fixed text of this chunk's string literals."""
    typed = f" {' '.join(sequence)} "
    covered: set[str] = set()
    for groups in _LITERAL.findall(chunk.code):
        literal = "".join(groups)
        if chunk.summary and literal.strip().startswith(chunk.summary):
            continue  # a docstring
        pieces = [terms(piece) for piece in _BLANK.split(literal)]
        found = [piece for piece in pieces if piece and f" {' '.join(piece)} " in typed]
        if max(map(len, found), default=0) >= PHRASE_TERMS:
            covered.update(*found)
    share = len(covered) / len(set(sequence))
    return min(1.0, 1.5 * share) if _PASTED.search(raw_query) else share**3
