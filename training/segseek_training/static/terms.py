"""Choose the terms that get a vector of their own."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from segseek.terms import identifiers, split_identifier, terms
from segseek_training.corpus.functions import Function

_MAX_TERMS = 40_000
_MIN_FUNCTIONS = 4
_MIN_FUNCTIONS_FOR_A_NUMBER = 100
_READ_CHARACTERS = 2000


class Term(NamedTuple):
    stem: str
    # The commonest spelling, which is what a teacher can read.
    word: str
    functions: int


def choose_terms(functions: Sequence[Function], everyday_words: Iterable[str] = ()) -> list[Term]:
    """Most frequent first. `everyday_words` are kept though code lacks them, since queries will not."""
    found: Counter[str] = Counter()
    for function in functions:
        found.update(
            set(identifiers(f"{function.code[:_READ_CHARACTERS]} {function.doc} {function.description}"))
        )
    found.update(dict.fromkeys(everyday_words, _MIN_FUNCTIONS))
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for identifier, count in sorted(found.items()):
        for word in split_identifier(identifier):
            for stem in terms(word)[:1]:
                spellings[stem][word] += count
    chosen = [
        Term(stem, words.most_common(1)[0][0], words.total())
        for stem, words in spellings.items()
        if words.total() >= (_MIN_FUNCTIONS_FOR_A_NUMBER if stem.isdigit() else _MIN_FUNCTIONS)
    ]
    return sorted(chosen, key=lambda term: (-term.functions, term.stem))[:_MAX_TERMS]
