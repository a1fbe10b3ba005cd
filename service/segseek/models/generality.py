"""How near some code lies to queries in general. Code that is near to all of them answers none."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segseek.arrays import Floats, Int8s, unit_rows

_SHARPNESS = 15.0
_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class TypicalQueries:
    """A sample of the queries that the encoder was trained on."""

    vectors: Int8s

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.vectors.tobytes()).hexdigest()[:16]

    @cached_property
    def _sharpened(self) -> Floats:
        return np.ascontiguousarray(_SHARPNESS * unit_rows(self.vectors.astype(np.float32)).T)

    def generality(self, code: Int8s) -> Floats:
        """A soft maximum of each row's cosines with the sample."""
        totals = np.empty(len(code), np.float32)
        for at in range(0, len(code), _AT_ONCE):
            scores = unit_rows(code[at : at + _AT_ONCE].astype(np.float32)) @ self._sharpened
            totals[at : at + _AT_ONCE] = np.exp(scores, out=scores).mean(axis=1)
        # Rounded, since a product's last digits depend on a row's place in its batch, and would break ties.
        return np.round(np.log(totals) / _SHARPNESS, 3)
