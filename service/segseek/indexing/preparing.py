"""From a path in a source folder to what the store keeps of it."""

import hashlib
from pathlib import Path

from segseek.sources.chunks import chunk_file
from segseek.sources.files import SkipReason, printable_path, read_source, reason_to_skip
from segseek.sources.languages import detect_language
from segseek.sources.roles import file_role
from segseek.store.records import SourceFile

# Part of every digest. Raise it when chunking changes, and the next sync cuts each file again.
_CHUNKING = b"1"


def prepare_file(root: Path, path: str, known_digest: str | None) -> SourceFile | None:
    """None when the file is as it was when `known_digest` was stored."""
    text = read_source(root, path)
    language = detect_language(path, text)
    if reason := text if isinstance(text, SkipReason) else reason_to_skip(path, text, language):
        shown = printable_path(path)
        return (
            None
            if known_digest == reason
            else SourceFile(shown, shown, digest=reason.value, skip_reason=reason.value)
        )
    digest = hashlib.blake2b(text.encode(), digest_size=16, salt=_CHUNKING).hexdigest()
    if digest == known_digest:
        return None
    chunks = tuple(chunk_file(text, language, path))
    return SourceFile(path, path, language, file_role(path, language, text).value, digest, chunks)
