"""Run the model over chunks, for the first time or again."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from segseek import _engine
from segseek.models.encoder import Document
from segseek.models.model import Model
from segseek.store.records import Encoded, SourceFile, StoredChunk

if TYPE_CHECKING:
    from segseek.store.chunks import ChunkStore


def documents_of(files: Sequence[SourceFile]) -> list[Document]:
    return [Document(c.code, c.symbol, c.summary, file.place) for file in files for c in file.chunks]


def document_of(chunk: StoredChunk) -> Document:
    """The same document that `documents_of` made when the chunk was written."""
    return Document(chunk.code, chunk.symbol, chunk.summary, "" if chunk.path == chunk.hit_id else chunk.path)


def encode(model: Model, documents: Sequence[Document]) -> list[Encoded]:
    vectors, scales = _engine.quantize(model.encoder.encode_code(documents))
    pack = model.vocabulary.pack
    return [
        Encoded(scale, vector.tobytes(), pack(document.fields))
        for scale, vector, document in zip(scales.tolist(), vectors, documents, strict=True)
    ]


def reencode(
    store: "ChunkStore", model: Model, on_progress: Callable[[int], None] = lambda done: None
) -> None:
    """Give every stored chunk this model's vector. The sources are not read."""

    def pages() -> Iterator[list[tuple[int, Encoded]]]:
        done = 0
        for page in store.chunks_added():
            encoded = encode(model, [document_of(chunk) for chunk in page])
            yield [(chunk.id, new) for chunk, new in zip(page, encoded, strict=True)]
            on_progress(done := done + len(page))

    store.replace_vectors(pages(), model.name, model.encoder.fingerprint)
