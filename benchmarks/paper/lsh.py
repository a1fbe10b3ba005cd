"""Recall by locality-sensitive hashing, as a baseline."""

import numpy as np

from segseek.models.heads import HashHeads, Head
from segseek_training.evaluation.pool import Probing

# The paper gives LSH as many tables as SECRET has, but 8-bit keys, since 16 would rarely collide.
LSH_PROBING = Probing(segment_bits=8, query_relax=0, order="matches")


def lsh_heads(dimensions: int, tables: int) -> HashHeads:
    planes = np.random.default_rng(0).standard_normal((dimensions, 8 * tables), np.float32)
    head = Head(((planes, np.zeros(8 * tables, np.float32)),))
    return HashHeads(head, head)
