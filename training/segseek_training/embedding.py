"""Encode pairs for hash training, through a cache when the encoder is slow."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from segseek.arrays import Floats
from segseek.models.encoder import Encoder
from segseek.models.static import StaticEncoder
from segseek_training.corpus.functions import Function
from segseek_training.evaluation.pool import Pool
from segseek_training.vector_cache import cached_vectors

_AT_ONCE = 5000


class Embedder:
    def __init__(self, encoder: Encoder, work: Path) -> None:
        self._encoder = encoder
        self._folder = work / f"vectors-{encoder.fingerprint}"

    def queries(self, pairs: Sequence[Function]) -> Floats:
        texts = [pair.description for pair in pairs]
        if isinstance(self._encoder, StaticEncoder):
            return self._encoder.encode_queries(texts)
        return cached_vectors(
            self._folder / "queries",
            texts,
            lambda positions: self._encoder.encode_queries([texts[at] for at in positions]),
            "Encoding descriptions",
        )

    def code(self, functions: Sequence[Function]) -> Floats:
        """Without docstrings, as the paper has it."""

        def encode(positions: Sequence[int]) -> Floats:
            return self._encoder.encode_code([functions[at].bare() for at in positions])

        if isinstance(self._encoder, StaticEncoder):
            every = range(len(functions))
            return np.concatenate(
                [encode(every[at : at + _AT_ONCE]) for at in range(0, len(every) or 1, _AT_ONCE)]
            )
        return cached_vectors(
            self._folder / "code", [f.code for f in functions], encode, "Encoding functions"
        )

    def pool(self, functions: Sequence[Function], max_queries: int, max_size: int) -> Pool:
        """Described functions give the queries, and the others distract."""
        ordered = pool_order(functions)[:max_size]
        asked = [function for function in ordered[:max_queries] if function.description]
        return Pool(self.queries(asked), self.code(ordered))


def pool_order(functions: Sequence[Function]) -> list[Function]:
    """Shuffled the same way every time, with the described ones first."""
    shuffled = [functions[at] for at in np.random.default_rng(0).permutation(len(functions))]
    return sorted(shuffled, key=lambda function: not function.description)
