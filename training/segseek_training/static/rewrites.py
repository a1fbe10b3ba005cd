"""Turn a docstring's sentence into what someone would type into a search box."""

import random
import re

from segseek_training.vector_cache import text_key

_MAX_WORDS = 8
_WORD = re.compile(r"[a-z][a-z\d_]*")
_OPENING = re.compile(
    r"^(?:(?:this|a|an|the) )?(?:(?:helper|utility|convenience|internal) )*"
    r"(?:function|method) (?:to|that|which|for) "
)
_FILLER = frozenset(
    [
        "a",
        "an",
        "the",
        "this",
        "that",
        "these",
        "given",
        "specified",
        "provided",
        "current",
        "its",
        "which",
        "whether",
        "will",
        "be",
    ]
)
_VERBS = {"returns": "get", "return": "get", "is": "is", "has": "has", "does": "does"}
_THIRD_PERSON = re.compile(r"(?<=ch|sh|ss)es$|(?<=x)es$|(?<![su])s$")
_TEMPLATES = (
    "{language} {words}",
    "{words} {language}",
    "how to {words} in {language}",
    "{language} how to {words}",
)
_SPOKEN = {"cpp": "c++", "go": "golang", "csharp": "c#"}


def search_like(description: str, symbol: str, language: str) -> str:
    """Short, lower case and ungrammatical. The same description always gives the same query."""
    choose = random.Random(text_key(description))
    words = _WORD.findall(_OPENING.sub("", description.lower()))
    # Go comments open with the function's own name.
    if words[:1] == [symbol.rpartition(".")[2].lower()] and language == "go":
        words = words[1:]
    words = [word for word in words if word not in _FILLER][: choose.randint(3, _MAX_WORDS)]
    if not words:
        return description
    words[0] = _VERBS.get(words[0]) or _THIRD_PERSON.sub("", re.sub(r"ies$", "y", words[0]))
    return choose.choice(_TEMPLATES).format(words=" ".join(words), language=_SPOKEN.get(language, language))
