"""From a file's text to what the store and the indexes keep of it."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from segseek.indexing.encoding import documents_of, encode
from segseek.models.model import Model
from segseek.search.entries import Entry, entry_of
from segseek.sources.chunks import chunk_file, chunk_snippet
from segseek.sources.files import SkipReason, printable_path, reason_to_skip
from segseek.sources.languages import detect_language
from segseek.sources.roles import file_role
from segseek.store.records import Encoded, SourceFile

# Part of every digest. Raise it when chunking changes, and the next sync cuts each file again.
CHUNKING = "1"


class Draft(NamedTuple):
    """A file that is not cut into chunks yet. A skipped one has no text."""

    file: SourceFile
    text: str | None = None
    # False cuts it into plain windows of lines.
    parse: bool = True


class Prepared(NamedTuple):
    """`entries` and `encoded` follow the chunks. `encoded` is None where that work was left to the writer."""

    file: SourceFile
    entries: Sequence[Entry] = ()
    encoded: Sequence[Encoded] | None = ()


def skipped_draft(path: str, reason: SkipReason) -> Draft:
    shown = printable_path(path)
    return Draft(SourceFile(shown, shown, digest=reason.value, skip_reason=reason.value))


def file_draft(path: str, text: str | SkipReason) -> Draft:
    language = detect_language(path, text)
    if reason := text if isinstance(text, SkipReason) else reason_to_skip(path, text, language):
        return skipped_draft(path, reason)
    digest = hashlib.sha256((CHUNKING + text).encode()).hexdigest()[:32]
    return Draft(SourceFile(path, path, language, digest=digest), text)


def prepare(drafts: Sequence[Draft], model: Model | None) -> list[Prepared]:
    files = list(map(_cut, drafts))
    documents = documents_of(files)
    encoded = encode(model, documents) if model else None
    prepared, start = [], 0
    for file in files:
        span = slice(start, start := start + len(file.chunks))
        entries = [entry_of(d, chunk.kind) for d, chunk in zip(documents[span], file.chunks, strict=True)]
        prepared.append(Prepared(file, entries, None if encoded is None else encoded[span]))
    return prepared


def _cut(draft: Draft) -> SourceFile:
    file, text, parse = draft
    if text is None:
        return file
    grammar, path = (file.language, file.path) if parse else ("", "")
    if file.is_snippet:
        return replace(file, chunks=(chunk_snippet(text, grammar, path),))
    return replace(
        file,
        role=file_role(file.path, file.language, text).value,
        chunks=tuple(chunk_file(text, grammar, path)),
        packed_text=zlib.compress(text.encode(), 1),
    )
