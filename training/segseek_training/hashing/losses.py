"""The four losses that the paper starts from. Each makes hash codes mimic the encoder's similarities.

They were written for non-negative features, and stretch cosines to [-1, 1] with 2C - 1. Our vectors are
signed, so their cosines are used as they are.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss, normalize


def cosines(left: Tensor, right: Tensor) -> Tensor:
    return normalize(left) @ normalize(right).T


class InitialLoss(nn.Module):
    """Called with the two sides' vectors and then their hash outputs; row i of each is one pair."""

    def __init__(self, code: Tensor, query: Tensor, bits: int) -> None:
        """`code` and `query` are a sample of pairs, for a loss that has something to fit."""
        super().__init__()


def _joint_affinity(code: Tensor, query: Tensor, code_share: float = 0.6, neighbours: float = 0.4) -> Tensor:
    mixed = code_share * cosines(code, code) + (1 - code_share) * cosines(query, query)
    return (1 - neighbours) * mixed + neighbours * mixed @ mixed.T / len(mixed)


class CoSHC(InitialLoss):
    def forward(self, code: Tensor, query: Tensor, code_hash: Tensor, query_hash: Tensor) -> Tensor:
        target = (1.5 * _joint_affinity(code, query).fill_diagonal_(1)).clamp(max=1)

        def error(left: Tensor, right: Tensor) -> Tensor:
            return mse_loss(left @ right.T / left.shape[1], target)

        return error(query_hash, code_hash) + 0.1 * (
            error(code_hash, code_hash) + error(query_hash, query_hash)
        )


def _within_sides(code_hash: Tensor, query_hash: Tensor, code_target: Tensor, query_target: Tensor) -> Tensor:
    code_error = mse_loss(cosines(code_hash, code_hash), code_target)
    return code_error + mse_loss(cosines(query_hash, query_hash), query_target)


class DJSRH(InitialLoss):
    def forward(self, code: Tensor, query: Tensor, code_hash: Tensor, query_hash: Tensor) -> Tensor:
        target = 1.5 * _joint_affinity(code, query)
        across = mse_loss(cosines(code_hash, query_hash), target)
        return across + 0.1 * _within_sides(code_hash, query_hash, target, target)


class DSAH(InitialLoss):
    def __init__(self, code: Tensor, query: Tensor, bits: int) -> None:
        super().__init__(code, query, bits)
        self.to_code = nn.Linear(bits, code.shape[1])
        self.to_query = nn.Linear(bits, query.shape[1])

    def forward(self, code: Tensor, query: Tensor, code_hash: Tensor, query_hash: Tensor) -> Tensor:
        code_affinity, query_affinity = 1.5 * cosines(code, code), 1.5 * cosines(query, query)
        target = 0.9 * code_affinity + 0.1 * query_affinity
        across = cosines(code_hash, query_hash)
        rebuilt = mse_loss(self.to_code(normalize(query_hash)), code)
        rebuilt = rebuilt + mse_loss(self.to_query(normalize(code_hash)), query)
        return (
            _within_sides(code_hash, query_hash, target, target)
            + mse_loss(across, target)
            + (across.diagonal() - 1.5).square().mean()
            + 2 * mse_loss(across, across.T)
            + 0.1 * _within_sides(code_hash, query_hash, code_affinity, query_affinity)
            + rebuilt
        )


class JDSH(InitialLoss):
    def __init__(self, code: Tensor, query: Tensor, bits: int) -> None:
        super().__init__(code, query, bits)
        mixed = self._mixed(code, query)
        unrelated = mixed[~torch.eye(len(mixed), dtype=torch.bool, device=mixed.device)]
        mean, deviation = unrelated.mean().item(), unrelated.std().item()
        self.low, self.high = mean - 2 * deviation, mean + 4 * deviation
        self.smallest, self.largest = mixed.min().item(), mixed.max().item()

    @staticmethod
    def _mixed(code: Tensor, query: Tensor) -> Tensor:
        code_affinity, query_affinity = cosines(code, code), cosines(query, query)
        shared = cosines(code_affinity, query_affinity)
        return 0.4 * code_affinity + 0.3 * query_affinity + 0.3 * (shared + shared.T) / 2

    def forward(self, code: Tensor, query: Tensor, code_hash: Tensor, query_hash: Tensor) -> Tensor:
        mixed = self._mixed(code, query)
        below = (mixed < self.low) * (self.smallest - mixed).exp()
        above = (mixed > self.high) * (mixed - self.largest).exp()
        target = 1.4 * (1 + 0.2 * (below + above)) * mixed
        across = cosines(code_hash, query_hash)
        return (
            mse_loss(across, target)
            + mse_loss(across.T, target)
            - across.diagonal().mean()
            + 0.1 * _within_sides(code_hash, query_hash, target, target)
        )


LOSSES: dict[str, type[InitialLoss]] = {"coshc": CoSHC, "djsrh": DJSRH, "dsah": DSAH, "jdsh": JDSH}
