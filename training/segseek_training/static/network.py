"""`StaticEncoder` in torch."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding_bag, normalize

from segseek import _engine
from segseek.models.bags import HASHED_ROWS, Bags
from segseek.models.static import QUERY, READERS, StaticEncoder

_HASHED_ROW_LENGTH = 0.7
_FIRST_GATES = (0.6, 0.8, 1.0, 0.3)


class BagBatch(NamedTuple):
    rows: Tensor
    counts: Tensor
    offsets: Tensor


def take(bags: Bags, chosen: Tensor) -> BagBatch:
    numbers = chosen.numpy()
    lengths = bags.offsets[numbers + 1] - bags.offsets[numbers]
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    places = np.repeat(bags.offsets[numbers] - offsets[:-1], lengths) + np.arange(offsets[-1])
    return BagBatch(
        *map(torch.from_numpy, (bags.rows[places].astype(np.int64), bags.counts[places], offsets))
    )


class StaticNetwork(nn.Module):
    def __init__(self, term_vectors: Tensor, rarity: Tensor) -> None:
        super().__init__()
        hashed = _HASHED_ROW_LENGTH * normalize(torch.randn(HASHED_ROWS, term_vectors.shape[1]))
        self.table = nn.Parameter(torch.cat([term_vectors, hashed]))
        weights = torch.cat([rarity, rarity.max().expand(HASHED_ROWS)])
        self.log_weights = nn.Parameter(weights.log().repeat(READERS, 1))
        self.powers = nn.Parameter(torch.ones(READERS))
        self.gates = nn.Parameter(torch.tensor(_FIRST_GATES))

    def hold_hashed_rows(self) -> None:
        """Unrelated unknown terms share these rows, so nothing that is learned about one holds for the next."""
        if self.table.grad is not None:
            self.table.grad[-HASHED_ROWS:] = 0

    def read(self, reader: int, bags: BagBatch, dropout: float = 0.0) -> Tensor:
        weights = (
            self.log_weights[reader].gather(0, bags.rows).exp()
            * (1 + bags.counts.log()) ** self.powers[reader]
        )
        if dropout:
            weights = weights * (torch.rand(len(weights)) >= dropout)
        pooled = embedding_bag(
            bags.rows,
            self.table,
            bags.offsets,
            mode="sum",
            per_sample_weights=weights,
            include_last_offset=True,
        )
        return normalize(pooled, eps=1e-3)

    def query(self, bags: BagBatch, dropout: float = 0.0) -> Tensor:
        return self.read(QUERY, bags, dropout)

    def code(self, fields: dict[int, Tensor]) -> Tensor:
        return normalize(
            torch.stack([self.gates[field] * vectors for field, vectors in fields.items()]).sum(dim=0)
        )

    def export(self, terms: list[str]) -> StaticEncoder:
        table, scales = _engine.quantize(self.table.detach().numpy())
        weights = self.log_weights.detach().exp().numpy()
        weights[:, -HASHED_ROWS:] = np.median(weights[:, -HASHED_ROWS:], axis=1, keepdims=True)
        tensors = {name: self.get_parameter(name).detach().numpy().copy() for name in ("powers", "gates")}
        return StaticEncoder(terms, {"table": table, "weights": weights * scales, **tensors})
