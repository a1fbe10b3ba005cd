"""What a query says, apart from its words: a language, an identifier, a message, a kind of file."""

import re
from dataclasses import dataclass

from segseek.sources.grammars import GRAMMARS
from segseek.sources.languages import canonical_language
from segseek.sources.roles import Role
from segseek.terms import STOP_WORDS, identifiers, terms

_MAX_TERMS = 32
_QUALIFIER = re.compile(r"::|->|[.#\\]")
_IDENTIFIER = re.compile(rf"[$@~]?\w+(?:(?:{_QUALIFIER.pattern})~?\w+)*[?!]?")
_CODE_LIKE = re.compile(rf"[a-z\d][A-Z]|[^\W_]_|_[^\W_]|\w(?:{_QUALIFIER.pattern})[^\W\d]")
_KEYWORD = re.compile(r"^(?:def|class|func|function|fn|struct)\s+(?=\S+$)")
# A language's name, with the word that ties it in and its version: "in python 3".
_LANGUAGE = re.compile(
    r"(?<!\S)(?P<tie>(?:in|using|with|for)\s+)?(?P<name>[a-z]+(?:\+\+|#)?)(?:\s?[23](?:\.\d+)?)?[,:?]?(?!\S)",
    re.IGNORECASE,
)
# These are everyday words too, and name a language only after "in".
_AMBIGUOUS = frozenset({"c", "cs", "go", "kt", "node", "py", "rb", "rs", "sh", "shell", "ts"})
_ROLE_WORDS = {
    Role.TEST: {"test", "unittest", "spec", "fixtur"},
    Role.EXAMPLE: {"exampl", "demo", "benchmark", "tutori"},
    Role.VENDORED: {"vendor"},
    Role.GENERATED: {"autogener", "codegen", "protobuf"},
    Role.TEXT: {"readm", "doc", "document", "changelog", "licens"},
}
# "test if a file exists" asks for a check, not for a test.
_TEST_AS_VERB = re.compile(r"\btest(?:s|ing)? (?:if|whether)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Query:
    raw: str
    # The query without the language that it names.
    text: str
    language: str | None
    # Distinct, and without stop words unless nothing else is left.
    terms: tuple[str, ...]
    # Every term of the query as it was typed, in order.
    sequence: tuple[str, ...]
    # What `definition_keys` would give for the thing that the query names, the most exact first.
    names: tuple[str, ...]
    # The last part of the name as it was spelled, when the whole query is an identifier.
    spelling: str | None
    wanted_roles: frozenset[str]


def parse_query(raw: str) -> Query:
    raw = raw.strip()
    text, language = _split_language(raw)
    words = list(dict.fromkeys(terms(text)))
    content = [term for term in words if term not in STOP_WORDS] or words

    bare = _KEYWORD.sub("", re.sub(r"\([^()]*\)$", "", text.strip("`'\"; ")))
    if _IDENTIFIER.fullmatch(bare):
        parts = _QUALIFIER.split(bare)
        names, spelling = _keys(parts), parts[-1]
    else:
        mentioned = [name for name in _IDENTIFIER.findall(text) if _CODE_LIKE.search(name)]
        names, spelling = [key for name in mentioned[:4] for key in _keys(_QUALIFIER.split(name))], None

    asked = set(terms(_TEST_AS_VERB.sub("", text)))
    roles = {role.value for role, role_words in _ROLE_WORDS.items() if asked & role_words}
    if re.search(r"\bgenerated\b", text, re.IGNORECASE):
        roles.add(Role.GENERATED.value)
    sequence = tuple(terms(raw)[: 4 * _MAX_TERMS])
    return Query(
        raw, text, language, tuple(content[:_MAX_TERMS]), sequence, tuple(names), spelling, frozenset(roles)
    )


def definition_keys(symbol: str, path: str) -> list[str]:
    """What finds a definition by name, in any case style: with its class or module, and alone."""
    module = path.rpartition("/")[2].partition(".")[0]
    return _keys([module, *symbol.split(".")]) if symbol else []


def _keys(parts: list[str]) -> list[str]:
    folded = ["".join(identifiers(part)).casefold() for part in parts[-2:]]
    return [key for key in dict.fromkeys([".".join(folded).lstrip("."), folded[-1]]) if key]


def _split_language(text: str) -> tuple[str, str | None]:
    for match in _LANGUAGE.finditer(text):
        name = match["name"].lower()
        language = canonical_language(name)
        after_in = (match["tie"] or "").lower().startswith("in") and match.end() == len(text)
        leading = (
            match.start() == 0
            and name in ("c", "go")
            and not re.match(r"\s*(?:to|back|through|over|up)\b", text[match.end() :])
        )
        if language in GRAMMARS and (name not in _AMBIGUOUS or leading or (after_in and name != "node")):
            rest = " ".join(f"{text[: match.start()]} {text[match.end() :]}".split())
            if set(terms(rest)) - STOP_WORDS:
                return rest, language
    return text, None
