"""The tantivy index, as the writer keeps it."""

import logging
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import tantivy

from segseek.indexing.checkpoints import Checkpoint
from segseek.indexing.lexical_files import drop_uncommitted, verify
from segseek.search.entries import Entry
from segseek.search.lexical import SCHEMA, TOKENIZER, LexicalReader
from segseek.store.records import IndexState, StoredChunk

log = logging.getLogger(__name__)

# Raise this when the schema or the terms change: the index is then rebuilt from SQL.
_RECIPE = 1
_HEAP_BYTES = 96_000_000


class LexicalIndex:
    """`generation` is the write up to which it is known to be current."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "lexical"
        self.generation = 0

    def open(self, state: IndexState) -> None:
        """As it was last committed, or empty if that cannot be used."""
        self.close()
        self._checkpoint = Checkpoint(self._folder.with_suffix(".checkpoint"), state.index_id, [_RECIPE])
        if saved := self._checkpoint.load(state):
            try:
                verify(self._folder)
                drop_uncommitted(self._folder)
                self._open()
                self.generation = saved[0]["generation"]
                return
            except (ValueError, OSError) as error:
                log.warning("The lexical index is damaged (%s). Rebuilding it from the database.", error)
        self.reset()

    def reset(self) -> None:
        self.close()
        self.generation = 0
        self._checkpoint.save(0, {}, {})
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(parents=True)
        self._open()

    def _open(self) -> None:
        self._index = tantivy.Index(SCHEMA, str(self._folder))
        self._index.register_tokenizer(
            TOKENIZER, tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace()).build()
        )
        self._index.config_reader("manual")
        self._writer = self._index.writer(_HEAP_BYTES, num_threads=1)

    @property
    def size(self) -> int:
        return self._index.searcher().num_docs

    def reader(self) -> LexicalReader:
        return LexicalReader(self._index.searcher())

    def add(self, chunks: Sequence[StoredChunk], entries: Iterable[Entry]) -> None:
        for chunk, (text, names, quotes) in zip(chunks, entries, strict=True):
            document = tantivy.Document()
            document.add_text("text", text)
            if names:
                document.add_text("names", names)
            if quotes:
                document.add_text("quotes", quotes)
            document.add_text("repo", chunk.repo)
            document.add_text("language", chunk.language)
            document.add_integer("file", chunk.file_id)
            document.add_integer("chunk", chunk.id)
            self._writer.add_document(document)

    def remove_files(self, file_ids: Sequence[int]) -> None:
        if file_ids:
            self._writer.delete_documents_by_query(tantivy.Query.term_set_query(SCHEMA, "file", file_ids))

    def commit(self, generation: int) -> None:
        self._writer.commit()
        self._index.reload()
        self._checkpoint.save(generation, {}, {})
        self.generation = generation

    def close(self) -> None:
        if hasattr(self, "_writer"):
            # A writer that has failed fails here again. What it had committed is on disk.
            with suppress(ValueError, RuntimeError):
                self._writer.wait_merging_threads()
            del self._writer
