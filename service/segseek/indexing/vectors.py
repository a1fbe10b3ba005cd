"""The vectors, hash codes and segment tables of every chunk, as the writer keeps them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segseek import _engine
from segseek.arrays import Bytes, Floats, Int8s, Mask, unit_rows
from segseek.errors import InvalidInputError
from segseek.models.heads import HashHeads, fit_rotation
from segseek.models.model import Model
from segseek.search.snapshot import Rows, VectorView
from segseek.settings import Settings
from segseek.store.records import StoredChunk

_HASHED_AT_ONCE = 4096
# A rotation is fitted again each time the corpus doubles, until more data would not move it.
_ROTATION_SETTLES_AT = 20_000
_DEAD_SHARE_TO_COMPACT = 0.25


class VectorIndex:
    """Rows are only ever appended, so a published view stays valid while more are written past its end."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings = settings
        self._fits_heads = model.heads is None
        self._dimensions = model.encoder.dimensions
        heads = model.heads or fit_rotation(np.zeros((0, self._dimensions), np.float32))
        if heads.bits % settings.segment_bits:
            raise InvalidInputError(
                f"segment_bits is {settings.segment_bits}, which does not divide the model's {heads.bits} bits.",
                "segment_bits",
            )
        self._heads = heads
        self._groups: dict[tuple[str, str], int] = {}
        self.restore(self._rows_of([]), (), heads, 0)

    def restore(
        self, rows: Rows, group_names: Sequence[tuple[str, str]], heads: HashHeads, fitted_on: int
    ) -> None:
        self._columns: dict[str, NDArray[Any]] = dict(vars(rows))
        self._length = self._size = len(rows.chunk_ids)
        self._live: Mask | None = None
        self._groups = {name: number for number, name in enumerate(group_names)}
        self._heads = heads
        self.fitted_on = fitted_on
        self._tables = _engine.SegmentTables(heads.bits, self._settings.segment_bits)
        self._add_to_tables(rows)

    def view(self) -> VectorView:
        return VectorView(
            self._rows(), self._live, self._size, tuple(self._groups), self._heads, self._tables.copy()
        )

    def add(self, chunks: Sequence[StoredChunk]) -> None:
        if not chunks:
            return
        rows = self._rows_of(chunks)
        end = self._length + len(chunks)
        for name, values in vars(rows).items():
            column = self._columns[name]
            if end > len(column):
                # Pages past the end are not resident until they are written.
                grown = np.empty((2 * end, *column.shape[1:]), column.dtype)
                grown[: self._length] = column[: self._length]
                self._columns[name] = column = grown
            column[self._length : end] = values
        if self._live is not None:
            self._live = np.concatenate([self._live, np.ones(len(chunks), bool)])
        self._length, self._size = end, self._size + len(chunks)
        self._add_to_tables(rows)
        if self._fits_heads and self.fitted_on < _ROTATION_SETTLES_AT and self._size >= 2 * self.fitted_on:
            self._refit()

    def remove_files(self, file_ids: Sequence[int]) -> None:
        if not file_ids:
            return
        # File ids ascend with the rows, so each file's chunks are one run.
        column = self._rows().file_ids
        live = np.ones(self._length, bool) if self._live is None else self._live.copy()
        runs = zip(np.searchsorted(column, file_ids), np.searchsorted(column, file_ids, "right"), strict=True)
        dead = np.concatenate([np.arange(start, stop, dtype=np.int32) for start, stop in runs])
        dead = dead[live[dead]]
        live[dead] = False
        self._live, self._size = live, self._size - len(dead)
        self._tables.remove(dead)
        if self._length - self._size > _DEAD_SHARE_TO_COMPACT * self._length:
            self.restore(live_rows(self.view()), tuple(self._groups), self._heads, self.fitted_on)

    def _rows(self) -> Rows:
        return Rows(**{name: column[: self._length] for name, column in self._columns.items()})

    def _rows_of(self, chunks: Sequence[StoredChunk]) -> Rows:
        vectors = np.frombuffer(b"".join(chunk.vector for chunk in chunks), np.int8).reshape(
            -1, self._dimensions
        )
        groups = [
            self._groups.setdefault((chunk.repo, chunk.language), len(self._groups)) for chunk in chunks
        ]
        return Rows(
            np.array([chunk.id for chunk in chunks], np.int64),
            np.array([chunk.file_id for chunk in chunks], np.int64),
            np.array(groups, np.int32),
            vectors,
            np.array([chunk.scale for chunk in chunks], np.float32),
            *self._hash(vectors, self._heads),
        )

    def _hash(self, vectors: Int8s, heads: HashHeads) -> tuple[Bytes, Bytes]:
        settings = self._settings
        codes, relaxed = zip(
            *(
                _engine.hash_codes(
                    heads.code(dequantize(vectors[at : at + _HASHED_AT_ONCE])),
                    settings.segment_bits,
                    settings.code_relax,
                    settings.relax_threshold,
                )
                for at in range(0, max(len(vectors), 1), _HASHED_AT_ONCE)
            ),
            strict=True,
        )
        # With no relaxing on the code side the masks are all zero, and are kept with no columns.
        return np.concatenate(codes), np.concatenate(relaxed)[:, : None if settings.code_relax else 0]

    def _add_to_tables(self, rows: Rows) -> None:
        self._tables.add(rows.codes, rows.relaxed if self._settings.code_relax else None)

    def _refit(self) -> None:
        rows = live_rows(self.view())
        heads = fit_rotation(dequantize(rows.vectors))
        codes, relaxed = self._hash(rows.vectors, heads)
        self.restore(replace(rows, codes=codes, relaxed=relaxed), tuple(self._groups), heads, len(codes))


def dequantize(vectors: Int8s) -> Floats:
    return unit_rows(vectors.astype(np.float32))


def live_rows(view: VectorView) -> Rows:
    if view.live is None:
        return view.rows
    return Rows(**{name: column[view.live] for name, column in vars(view.rows).items()})
