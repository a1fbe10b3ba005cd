"""Snippets: code that a client sends, under ids of its own."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from segseek.indexing.preparing import Draft
from segseek.sources.decoding import normalize_line_ends
from segseek.sources.languages import canonical_language, detect_language
from segseek.sources.roles import Role, file_role
from segseek.store.records import SourceFile
from segseek.validation import Text, not_blank

MAX_SNIPPETS = 1000
MAX_SNIPPET_CHARACTERS = 1_000_000


class Snippet(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    id: Text = Field(min_length=1, max_length=1000)
    code: Annotated[Text, Field(max_length=MAX_SNIPPET_CHARACTERS), AfterValidator(not_blank)]
    language: Text | None = Field(None, max_length=50, description="By default, detected from `path`.")
    path: Text | None = Field(None, max_length=4096, description="By default, the id.")


def snippet_draft(snippet: Snippet) -> Draft:
    path = snippet.path or snippet.id
    language = canonical_language(snippet.language or "") or detect_language(path, snippet.code)
    role = file_role(snippet.path, language, snippet.code) if snippet.path else Role.IMPLEMENTATION
    file = SourceFile(snippet.id, path, language, role.value, is_snippet=True)
    return Draft(file, normalize_line_ends(snippet.code))
