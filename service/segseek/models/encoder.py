"""What every dual encoder takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from segseek.arrays import Floats
from segseek.terms import terms

_MAX_BODY_TERMS = 2000


class Fields(NamedTuple):
    """A chunk's terms, by where they stand. `context` is its class and the end of its path."""

    name: list[str]
    summary: list[str]
    body: list[str]
    context: list[str]


@dataclass(frozen=True)
class Document:
    code: str
    symbol: str = ""
    summary: str = ""
    path: str = ""

    @cached_property
    def fields(self) -> Fields:
        scope, _, name = self.symbol.rpartition(".")
        place = " ".join(self.path.rsplit(".", 1)[0].split("/")[-2:])
        return Fields(
            terms(name), terms(self.summary), terms(self.code)[:_MAX_BODY_TERMS], terms(f"{scope} {place}")
        )


class Encoder(Protocol):
    """Both towers give unit rows in one space. Equal fingerprints mean equal vectors."""

    @property
    def dimensions(self) -> int: ...

    @property
    def fingerprint(self) -> str: ...

    def encode_queries(self, queries: Sequence[str]) -> Floats: ...

    def encode_code(self, documents: Sequence[Document]) -> Floats: ...
