"""The vectors, hash codes and tables of every chunk, as the writer keeps them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segseek import _engine
from segseek.arrays import Bytes, Floats, Int8s, Mask, unit_rows
from segseek.errors import InvalidInputError
from segseek.indexing.columns import Columns
from segseek.models.heads import HashHeads, fit_rotation
from segseek.models.model import Model
from segseek.search.rows import Rows, plain_columns
from segseek.search.snapshot import VectorView
from segseek.settings import Settings
from segseek.store.records import StoredChunk

_HASHED_AT_ONCE = 2048
# A rotation is fitted again each time the corpus doubles, until more data would not move it.
_ROTATION_SETTLES_AT = 20_000
_DEAD_SHARE_TO_COMPACT = 0.25


class VectorIndex:
    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings = settings
        self._fits_heads = model.heads is None
        self._dimensions = model.encoder.dimensions
        self._heads = model.heads or fit_rotation(np.zeros((0, self._dimensions), np.float32))
        if self._heads.bits % settings.segment_bits:
            raise InvalidInputError(
                f"segment_bits is {settings.segment_bits}, which does not divide the model's"
                f" {self._heads.bits} bits.",
                "segment_bits",
            )
        self._groups: dict[tuple[str, str], int] = {}
        self._heads_fitted_on = 0
        self._start(Columns(vars(self._rows_of([]))))

    def view(self) -> VectorView:
        return VectorView(
            self._columns.rows, self._live, self._size, tuple(self._groups), self._heads, self._tables.copy()
        )

    def saved(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """A header and arrays for `restore`."""
        arrays = dict(vars(self._columns.rows))
        arrays["dead"] = np.flatnonzero(() if self._live is None else ~self._live).astype(np.int32)
        if self._fits_heads:
            arrays |= self._heads.tensors()
        header = {
            "groups": list(self._groups),
            "heads_fitted_on": self._heads_fitted_on,
            "lengths": {name: len(array) for name, array in arrays.items()},
        }
        return header, arrays

    def restore(self, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> None:
        """The arrays may be longer than they were saved."""
        exact = {name: arrays[name][:length] for name, length in header["lengths"].items()}
        self._groups = {(repo, language): n for n, (repo, language) in enumerate(header["groups"])}
        self._heads_fitted_on = header["heads_fitted_on"]
        if self._fits_heads:
            self._heads = HashHeads.from_tensors(exact)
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

    def _start(self, columns: Columns) -> None:
        self._columns, self._size = columns, len(columns.rows.chunk_ids)
        self._live: Mask | None = None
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
        self._tables.remove(rows)

    def _rows_of(self, chunks: Sequence[StoredChunk]) -> Rows:
        columns = plain_columns(chunks, self._dimensions)
        groups = [self._groups.setdefault((c.repo, c.language), len(self._groups)) for c in chunks]
        return Rows(
            **columns,
            **self._hash(columns["vectors"]),
            groups=np.array(groups, np.int32),
            cell_entries=np.zeros((len(chunks), 0), np.uint8),
        )

    def _hash(self, vectors: Int8s) -> dict[str, Bytes]:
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
        self._tables.add(rows.codes, rows.relaxed if self._settings.code_relax else None)

    def _fit_heads(self) -> None:
        columns = self._compacted()
        self._heads, self._heads_fitted_on = fit_rotation(dequantize(columns.rows.vectors)), self._size
        columns.replace(**self._hash(columns.rows.vectors))
        self._start(columns)


def dequantize(vectors: Int8s) -> Floats:
    return unit_rows(vectors.astype(np.float32))
