import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.cases import repeatable
from segseek import _engine


class Doubled(dict):
    def __missing__(self, word):
        return (word, word.lower())


class CodePoints(dict):
    """Forgets everything at each miss, as a full cache does."""

    def __missing__(self, term):
        self.clear()
        return self.setdefault(term, tuple(map(ord, term)))


@repeatable
@given(st.text(st.characters(max_codepoint=300)))
def test_expand_words(text):
    known = Doubled(a=())
    expected = [item for word in re.findall("[A-Za-z0-9]+", text) for item in known[word]]
    assert _engine.expand_words(text, known) == expected


@repeatable
@given(st.lists(st.lists(st.text("abé", max_size=3), max_size=60), max_size=5), st.integers(0, 40))
def test_tally(texts, limit):
    numbers, counts, offsets = _engine.tally(iter(texts), CodePoints(), limit)
    assert len(offsets) == len(texts) + 1
    for terms, start, stop in zip(texts, offsets, offsets[1:], strict=False):
        expected = [(ord(c), count) for term, count in list(Counter(terms).items())[:limit] for c in term]
        assert list(zip(numbers[start:stop], counts[start:stop], strict=True)) == expected


@pytest.mark.parametrize(
    ("texts", "known", "error"),
    [
        ([[1]], {}, TypeError),
        ([None], {}, TypeError),
        ([["a"]], {}, KeyError),
        ([["a"]], {"a": 1}, TypeError),
        ([["a"]], {"a": (2**31,)}, TypeError),
    ],
)
def test_tally_refuses_what_it_cannot_count(texts, known, error):
    with pytest.raises(error):
        _engine.tally(texts, known, 10)
