"""Files that a client sends or deletes. They hide the source's copy until that changes, or until a sync."""

from dataclasses import replace
from pathlib import Path

from segseek.errors import NotFoundError
from segseek.indexing.preparing import Prepared, file_draft, skipped_draft
from segseek.indexing.writer import IndexWriter
from segseek.records import FileResult
from segseek.sources.files import SkipReason, check_relative_path, is_listed, read_bytes, read_source
from segseek.store.chunks import ChunkStore
from segseek.store.repos import RepoStore


class Pusher:
    """`root` is the folder that holds the source's copies, if the repository has a source."""

    def __init__(self, repos: RepoStore, store: ChunkStore, writer: IndexWriter) -> None:
        self._repos, self._store, self._writer = repos, store, writer

    def get(self, repo: str, path: str) -> str:
        while True:
            stored = self._store.file(repo, path)
            if stored is None or stored.skip_reason:
                raise _missing(repo, path, stored and stored.skip_reason)
            # None when a newer version has replaced it just now.
            if (text := self._store.text(stored.id)) is not None:
                return text

    def put(self, repo: str, root: Path | None, path: str, data: bytes) -> FileResult:
        check_relative_path(path)
        draft = file_draft(path, read_bytes(path, data))
        hidden = _source_digest(root, path)
        if hidden != draft.file.digest:
            draft = draft._replace(file=replace(draft.file, pushed_over=hidden))
        prepared = self._writer.encoded(self._writer.workers.prepare([draft]))
        with self._writer.exclusive():
            self._repos.ensure(repo)
            self._writer.write(repo, prepared)
        self._writer.settle_later()
        file = prepared[0].file
        return FileResult(path, len(file.chunks), SkipReason(file.skip_reason) if file.skip_reason else None)

    def delete(self, repo: str, root: Path | None, path: str) -> None:
        check_relative_path(path)
        hidden = _source_digest(root, path)
        with self._writer.exclusive():
            stored = self._store.file(repo, path)
            if stored is None or stored.skip_reason == SkipReason.DELETED:
                raise _missing(repo, path, None)
            if hidden:
                # Without a mark, the next start would bring the source's copy back.
                mark = replace(skipped_draft(path, SkipReason.DELETED).file, pushed_over=hidden)
                self._writer.write(repo, [Prepared(mark)])
            else:
                self._writer.write(repo, [], [path])


def _source_digest(root: Path | None, path: str) -> str:
    if root is None or not is_listed(root, path, None):
        return ""
    return file_draft(path, read_source(root, path)).file.digest


def _missing(repo: str, path: str, reason: str | None) -> NotFoundError:
    why = f": it was skipped ({reason})" if reason else ""
    return NotFoundError(f"The repository {repo!r} has no file {path!r}{why}.", "path")
