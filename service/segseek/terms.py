"""Split code and queries into the same terms: `parseHTTPHeaders` is `pars http header`."""

import re
import threading
import unicodedata
from itertools import chain

import Stemmer

from segseek import _engine

_MAX_TERM = 40
_MAX_CACHED = 200_000
_BLANK_PUNCTUATION = bytes(byte if bytes([byte]).isalnum() else ord(" ") for byte in range(256))
# Combining marks are not \w, yet many scripts cannot spell a word without them.
_IDENTIFIER = re.compile(r"(?:[^\W_]|[\u0300-\u036f\u0900-\u0963\u0966-\u0dff\u0e31-\u0e4e])+")
# Matched against a word's shape: U upper case, l any other letter, d digit, c an ideograph or kana.
_WORD_SHAPE = re.compile(r"U{2,}s(?![ls])|U+(?=U[ls])|U?[ls]+|U+|d+|c+")
# The same rule for ASCII, which needs no shape.
_ASCII_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?=[A-Z][a-z])|[A-Z]?[a-z]+|[A-Z]+|[0-9]+")
_UNSPACED = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")

STOP_WORDS = frozenset(
    "a an and are as at be by can do doe for from how i in is it its of on or that the this to use what"  # noqa: SIM905
    " when where which with you".split()
)


def _shape(character: str) -> str:
    if character.isdigit():
        return "d"
    if character.isupper():
        return "U"
    if character == "s":  # kept apart for plural acronyms, as in `parseURLs`
        return "s"
    return "c" if _UNSPACED.match(character) else "l"


def split_identifier(identifier: str) -> list[str]:
    """Lower-case words. Scripts that are written without spaces give overlapping pairs."""
    if identifier.isascii() and identifier.isalnum():
        return [word.lower() for word in _ASCII_WORD.findall(identifier) if len(word) <= _MAX_TERM]
    words = []
    for match in _WORD_SHAPE.finditer("".join(map(_shape, identifier))):
        word = identifier[match.start() : match.end()].lower()
        if match[0].startswith("cc"):
            words += [word[at : at + 2] for at in range(len(word) - 1)]
        elif len(word) <= _MAX_TERM:
            words.append(word)
    return words


_stemmer, _stemmer_lock = Stemmer.Stemmer("english", 0), threading.Lock()


def stems(words: list[str]) -> list[str]:
    with _stemmer_lock:
        found: list[str] = _stemmer.stemWords(words)
    return found


class _TermCache(dict[str, tuple[str, ...]]):
    """Identifiers repeat so much that splitting each only once is most of the speed of indexing."""

    def __missing__(self, identifier: str) -> tuple[str, ...]:
        if len(self) >= _MAX_CACHED:
            self.clear()
        found = tuple(stems(split_identifier(identifier)))
        if len(identifier) <= 2 * _MAX_TERM:
            self[identifier] = found
        return found


_terms_of = _TermCache()


def identifiers(text: str) -> list[str]:
    if text.isascii():
        return text.encode().translate(_BLANK_PUNCTUATION).decode().split()
    return _IDENTIFIER.findall(unicodedata.normalize("NFKC", text))


def terms(text: str) -> list[str]:
    """Stemmed words, in order."""
    if text.isascii():
        return _engine.expand_words(text, _terms_of)
    return list(chain.from_iterable(map(_terms_of.__getitem__, identifiers(text))))
