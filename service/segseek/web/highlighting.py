"""`/highlight`: where the keywords, strings and comments are. The page colours its own text with that."""

import time
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from segseek.api.problems import problems
from segseek.validation import Text

if TYPE_CHECKING:
    from pygments.lexer import Lexer

router = APIRouter(tags=["search"], responses=problems(400, 413, 422))

Style = Literal["", "comment", "string", "number", "keyword", "name", "type"]
_STYLES: dict[str, Style] = {
    "Token.Comment.Preproc": "keyword",
    "Token.Comment": "comment",
    "Token.Literal.String": "string",
    "Token.Literal.Number": "number",
    "Token.Keyword.Type": "type",
    "Token.Keyword": "keyword",
    "Token.Operator.Word": "keyword",
    "Token.Name.Function": "name",
    "Token.Name.Class": "name",
    "Token.Name.Builtin": "type",
    "Token.Name.Decorator": "type",
}
_SECONDS = 1.0
# Some lexers take more than linear time over one long line.
_MAX_LINE = 2000


class Code(BaseModel):
    model_config = ConfigDict(extra="forbid")

    code: Text = Field(max_length=300_000, examples=["return 1"])
    language: Text = Field(max_length=50, examples=["python"])


class HighlightRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    items: list[Code] = Field(max_length=100)


class Span(BaseModel):
    style: Style
    length: int = Field(description="In code points.")


class Highlights(BaseModel):
    items: list[list[Span]] = Field(description="Spans follow one another from the start. Any rest is plain.")


@router.post("/highlight")
def highlight(request: HighlightRequest) -> Highlights:
    """Syntax colours for code, as the web page shows them. It stops after a second."""
    deadline = time.monotonic() + _SECONDS
    return Highlights(items=[list(_spans(item, deadline)) for item in request.items])


def _spans(item: Code, deadline: float) -> Iterator[Span]:
    lexer = _lexer(item.language)
    if lexer is None or max(map(len, item.code.split("\n"))) > _MAX_LINE:
        return
    current: Style = ""
    length = 0
    for _, token, text in lexer.get_tokens_unprocessed(f"{item.code}\n"):
        if (style := _style(token)) != current:
            yield Span(style=current, length=length)
            current, length = style, 0
        if time.monotonic() > deadline:
            return
        length += len(text)
    yield Span(style=current, length=length - 1)


@lru_cache(maxsize=256)
def _style(token: object) -> Style:
    return next((style for prefix, style in _STYLES.items() if str(token).startswith(prefix)), "")


@lru_cache(maxsize=128)
def _lexer(language: str) -> "Lexer | None":
    from pygments.lexers import get_lexer_by_name
    from pygments.util import ClassNotFound

    try:
        # A PHP function comes without its `<?php`.
        return get_lexer_by_name(language, startinline=True)
    except ClassNotFound:
        return None
