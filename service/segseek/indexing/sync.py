"""Bring a repository level with its folder, redoing only the files whose text changed."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from segseek.indexing.preparing import prepare_file
from segseek.indexing.writer import IndexWriter
from segseek.sources.files import list_files, printable_path, resolve_folder
from segseek.store.chunks import ChunkStore
from segseek.store.records import SourceFile

_FIRST_BATCH = 64
_LARGEST_BATCH = 8000
_BATCH_SECONDS = 2.0


@dataclass
class Progress:
    files_done: int = 0
    files_total: int = 0
    chunks_added: int = 0


def sync_folder(
    repo: str, source: str, store: ChunkStore, writer: IndexWriter, data_dir: Path, check: Callable[[], None]
) -> Iterator[Progress]:
    """Yields after each batch is stored. `check` raises to stop the work."""
    root = resolve_folder(source)
    paths = sorted(list_files(root, leave_out=data_dir))
    known = store.digests(repo)
    progress = Progress(files_total=len(paths))
    yield progress

    batch: list[SourceFile] = []
    size, limit = 0, _FIRST_BATCH
    for done, path in enumerate(paths, 1):
        check()
        if file := prepare_file(root, path, known.pop(printable_path(path), None)):
            batch.append(file)
            size += max(1, len(file.chunks))
        if size >= limit:
            started = time.perf_counter()
            progress.chunks_added += writer.write(repo, batch, check=check)
            progress.files_done = done
            yield progress
            # Encoders differ a hundredfold in speed, so a batch is sized by time.
            limit = min(
                _LARGEST_BATCH, 4 * size, int(size * _BATCH_SECONDS / (time.perf_counter() - started)) + 1
            )
            batch, size = [], 0
    # A folder that vanished midway would look like one whose files were all deleted.
    resolve_folder(source)
    if batch or known:
        progress.chunks_added += writer.write(repo, batch, list(known), check=check)
    progress.files_done = len(paths)
    yield progress
