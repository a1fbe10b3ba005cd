"""The vectors, hash codes and tables of every chunk, as the writer keeps them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segseek import _engine
from segseek.arrays import Bytes, Floats, Int8s, Int64s, Mask, unit_rows
from segseek.errors import InvalidInputError
from segseek.indexing.columns import Columns
from segseek.models.cells import Cells, fit_cells
from segseek.models.heads import HashHeads, fit_rotation
from segseek.models.model import Model
from segseek.search.recall import EXACT_UP_TO
from segseek.search.rows import Rows, plain_columns
from segseek.search.snapshot import VectorView
from segseek.settings import Settings
from segseek.store.records import StoredChunk

_HASHED_AT_ONCE = 2048
# A rotation is fitted again each time the corpus doubles, until more data would not move it.
_ROTATION_SETTLES_AT = 20_000
_GROWTH_TO_FIT_CELLS = 2
_DEAD_SHARE_TO_COMPACT = 0.25


class FittedCells(NamedTuple):
    cells: Cells
    chunk_ids: Int64s
    entries: Bytes


class VectorIndex:
    """Rows are keyed by the segments of their codes, or by cells once those are fitted."""

    _live: Mask | None
    _tables: _engine.SegmentTables | _engine.CellTables

    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings = settings
        self._fits_heads = model.heads is None
        self._typical = model.typical_queries
        self._dimensions = model.encoder.dimensions
        self._heads = model.heads or fit_rotation(np.zeros((0, self._dimensions), np.float32))
        if self._heads.bits % settings.segment_bits:
            raise InvalidInputError(
                f"segment_bits is {settings.segment_bits}, which does not divide the model's"
                f" {self._heads.bits} bits.",
                "segment_bits",
            )
        # What decides the saved arrays, other than the stored chunks.
        self.recipe = [
            model.heads and model.heads.fingerprint,
            self._typical and self._typical.fingerprint,
            settings.segment_bits,
            settings.code_relax,
            settings.relax_threshold,
            settings.keys,
        ]
        self._groups: dict[tuple[str, str], int] = {}
        self._cells: Cells | None = None
        # How many rows the heads were fitted to, and the id of the last chunk that the cells were.
        self._heads_fitted_on = self._last_chunk_fitted = 0
        self._start(Columns(vars(self._rows_of([]))))

    def view(self) -> VectorView:
        tables = self._tables.copy() if isinstance(self._tables, _engine.SegmentTables) else self._tables
        return VectorView(
            self._columns.rows, self._live, self._size, tuple(self._groups), self._heads, tables
        )

    def saved(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """A header and arrays for `restore`."""
        arrays = dict(vars(self._columns.rows))
        arrays["dead"] = np.flatnonzero(() if self._live is None else ~self._live).astype(np.int32)
        if self._fits_heads:
            arrays |= self._heads.tensors()
        if self._cells:
            arrays |= {"directions": self._cells.directions, "spread": self._cells.spread}
        header = {
            "groups": list(self._groups),
            "fitted_on": [self._heads_fitted_on, self._last_chunk_fitted],
            "lengths": {name: len(array) for name, array in arrays.items()},
        }
        return header, arrays

    def restore(self, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> None:
        """The arrays may be longer than they were saved."""
        exact = {name: arrays[name][:length] for name, length in header["lengths"].items()}
        self._groups = {(repo, language): n for n, (repo, language) in enumerate(header["groups"])}
        self._heads_fitted_on, self._last_chunk_fitted = header["fitted_on"]
        if self._fits_heads:
            self._heads = HashHeads.from_tensors(exact)
        if "directions" in exact:
            self._cells = Cells(exact["directions"].copy(), exact["spread"].copy())
        self._start(Columns(arrays, header["lengths"]))
        self._remove_rows(exact["dead"])

    def add(self, chunks: Sequence[StoredChunk]) -> None:
        if not chunks:
            return
        rows = self._rows_of(chunks)
        self._columns.append(rows)
        if self._live is not None:
            self._live = np.concatenate([self._live, np.ones(len(chunks), bool)])
        self._size += len(chunks)
        self._add_to_tables(rows)
        fitted_on = self._heads_fitted_on
        if self._fits_heads and fitted_on < _ROTATION_SETTLES_AT and self._size >= 2 * fitted_on:
            self._fit_heads()

    def remove_files(self, file_ids: Sequence[int]) -> None:
        self._remove_rows(self._columns.rows.of_files(file_ids))
        length = len(self._columns.rows.chunk_ids)
        if length - self._size > _DEAD_SHARE_TO_COMPACT * length:
            self._start(self._compacted())

    def next_cells(self) -> Callable[[], FittedCells] | None:
        """If the corpus has outgrown its keys: the slow work of fitting new ones, which needs no lock."""
        smallest = {"auto": EXACT_UP_TO, "cells": 1, "segments": np.inf}[self._settings.keys]
        rows, live = self._columns.rows, self._live
        # Counted in what is new, since a corpus can be replaced without growing.
        fresh = len(rows.chunk_ids) - int(rows.chunk_ids.searchsorted(self._last_chunk_fitted, "right"))
        if self._size < smallest or fresh * _GROWTH_TO_FIT_CELLS < len(rows.chunk_ids):
            return None

        def fit() -> FittedCells:
            cells = fit_cells(rows.vectors if live is None else rows.vectors[live])
            return FittedCells(cells, rows.chunk_ids, cells.entries(rows.vectors))

        return fit

    def take_cells(self, fitted: FittedCells) -> None:
        """Rows may have come and gone since the fit began."""
        rows, last = self._columns.rows, int(fitted.chunk_ids[-1])
        known = int(rows.chunk_ids.searchsorted(last, "right"))
        entries = fitted.entries[fitted.chunk_ids.searchsorted(rows.chunk_ids[:known])]
        entries = np.concatenate([entries, fitted.cells.entries(rows.vectors[known:])])
        self._columns.replace(cell_entries=entries)
        self._cells, self._last_chunk_fitted = fitted.cells, last
        self._tables = fitted.cells.tables(entries)

    def _start(self, columns: Columns) -> None:
        self._columns, self._size = columns, len(columns.rows.chunk_ids)
        self._live = None
        if self._cells:
            self._tables = _engine.CellTables(self._cells.keys)
        else:
            self._tables = _engine.SegmentTables(self._heads.bits, self._settings.segment_bits)
        self._add_to_tables(columns.rows)

    def _compacted(self) -> Columns:
        if self._live is None:
            return self._columns
        return Columns(vars(self._columns.rows.select(np.flatnonzero(self._live))))

    def _remove_rows(self, rows: NDArray[np.int32]) -> None:
        if not len(rows):
            return
        live = np.ones(len(self._columns.rows.chunk_ids), bool) if self._live is None else self._live.copy()
        rows = rows[live[rows]]
        live[rows] = False
        self._live, self._size = live, self._size - len(rows)
        if isinstance(self._tables, _engine.SegmentTables):
            self._tables.remove(rows)

    def _rows_of(self, chunks: Sequence[StoredChunk]) -> Rows:
        columns = plain_columns(chunks, self._dimensions)
        groups = [self._groups.setdefault((c.repo, c.language), len(self._groups)) for c in chunks]
        vectors = columns["vectors"]
        columns["generality"] = (
            self._typical.generality(vectors) if self._typical else np.zeros(len(chunks), np.float32)
        )
        entries = self._cells.entries(vectors) if self._cells else np.zeros((len(chunks), 0), np.uint8)
        return Rows(**columns, **self._hash(vectors), groups=np.array(groups, np.int32), cell_entries=entries)

    def _hash(self, vectors: Int8s) -> dict[str, NDArray[Any]]:
        settings = self._settings
        codes, relaxed = zip(
            *(
                _engine.hash_codes(
                    self._heads.code(dequantize(vectors[at : at + _HASHED_AT_ONCE])),
                    settings.segment_bits,
                    settings.code_relax,
                    settings.relax_threshold,
                )
                for at in range(0, max(len(vectors), 1), _HASHED_AT_ONCE)
            ),
            strict=True,
        )
        # With no relaxing on the code side the masks are all zero, and are kept with no columns.
        masks = np.concatenate(relaxed)[:, : None if settings.code_relax else 0]
        return {"codes": np.concatenate(codes), "relaxed": masks}

    def _add_to_tables(self, rows: Rows) -> None:
        if isinstance(self._tables, _engine.SegmentTables):
            self._tables.add(rows.codes, rows.relaxed if self._settings.code_relax else None)
        else:
            self._tables = self._tables.holding(self._columns.rows.cell_entries)

    def _fit_heads(self) -> None:
        columns = self._compacted()
        self._heads, self._heads_fitted_on = fit_rotation(dequantize(columns.rows.vectors)), self._size
        columns.replace(**self._hash(columns.rows.vectors))
        self._start(columns)


def dequantize(vectors: Int8s) -> Floats:
    return unit_rows(vectors.astype(np.float32))
