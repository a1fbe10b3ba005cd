"""`Rows` that grow. Rows are only appended, so a published view stays valid while more are written."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segseek.search.rows import Rows


class Columns:
    def __init__(self, arrays: Mapping[str, NDArray[Any]], lengths: Mapping[str, int] | None = None) -> None:
        """What lies past `lengths` in each array is room to grow into."""
        self._arrays = {name: arrays[name] for name in Rows.__annotations__}
        self.rows = Rows(**{n: a[: lengths[n] if lengths else None] for n, a in self._arrays.items()})

    def append(self, rows: Rows) -> None:
        rows = replace(rows, term_starts=rows.term_starts + len(self.rows.terms))
        views = {}
        for name, values in vars(rows).items():
            array, length = self._arrays[name], len(getattr(self.rows, name))
            end = length + len(values)
            if end > len(array):
                # Pages past the end are not resident until they are written.
                grown = np.empty((2 * end, *array.shape[1:]), array.dtype)
                grown[:length] = array[:length]
                self._arrays[name] = array = grown
            array[length:end] = values
            views[name] = array[:end]
        self.rows = Rows(**views)

    def replace(self, **arrays: NDArray[Any]) -> None:
        self._arrays |= arrays
        self.rows = replace(self.rows, **arrays)
