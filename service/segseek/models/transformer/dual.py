"""A dual encoder made of one transformer, or of one for queries and one for code."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

from segseek.arrays import Floats
from segseek.errors import ModelError
from segseek.models.encoder import Document
from segseek.models.transformer.tower import Tower


class TransformerEncoder:
    def __init__(self, query_tower: Tower, code_tower: Tower) -> None:
        self.query_tower = query_tower
        self.code_tower = code_tower
        self.dimensions: int = self.encode_queries([]).shape[1]
        if (code_dimensions := self.encode_code([]).shape[1]) != self.dimensions:
            raise ModelError(
                f"The query model gives {self.dimensions} dimensions and the code model {code_dimensions}.",
                "model",
            )

    @property
    def towers(self) -> list[Tower]:
        """One tower when it is shared, else the query's and the code's."""
        return list(dict.fromkeys([self.query_tower, self.code_tower]))

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(" ".join(tower.fingerprint() for tower in self.towers).encode()).hexdigest()[
            :16
        ]

    def encode_queries(self, queries: Sequence[str]) -> Floats:
        return self.query_tower.encode(queries, self.query_tower.recipe.query_prompt)

    def encode_code(self, documents: Sequence[Document]) -> Floats:
        return self.code_tower.encode(
            [document.code for document in documents], self.code_tower.recipe.code_prompt
        )
