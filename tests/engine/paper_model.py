"""The paper and the scorers in plain numpy: no tables, no kernels, every row looked at."""

from itertools import pairwise

import numpy as np


def segment(outputs, segment_bits):
    return outputs.reshape(len(outputs), outputs.shape[1] // segment_bits, segment_bits)


def relax(segments, bits, threshold):
    """Each bit as +1 or -1, or as 0 where it is relaxed."""
    rank = np.abs(segments).argsort(axis=-1, kind="stable").argsort(axis=-1)
    relaxed = (rank < bits) & (np.abs(segments) <= np.float32(threshold))
    return np.where(relaxed, 0, np.where(segments > 0, 1, -1)).astype(np.int8)


def segments_matched(queries, codes):
    """Two relaxed segments collide unless some bit is +1 in one and -1 in the other."""
    return ((queries[:, None] * codes[None]).min(axis=-1) >= 0).sum(axis=-1)


def pack(bits):
    return np.packbits(bits, axis=-1, bitorder="little")


def hamming(queries, codes):
    return np.bitwise_count(queries[:, None] ^ codes[None]).sum(axis=-1, dtype=np.int32)


def top(scores, eligible, k, *, highest):
    """The k best eligible rows of each query, and their scores."""
    floats = scores.dtype.kind == "f"
    rows = np.full((len(scores), k), -1, np.int32)
    best = np.full(rows.shape, -np.inf, np.float32) if floats else np.full(rows.shape, -1, np.int32)
    for i, mask in enumerate(np.broadcast_to(eligible, scores.shape)):
        order = np.argsort(-scores[i] if highest else scores[i], kind="stable")
        order = order[mask[order]][:k]
        rows[i, : len(order)], best[i, : len(order)] = order, scores[i, order]
    return rows, best


def quantize(vectors):
    scales = np.abs(vectors).max(axis=1) / np.float32(127)
    steps = np.divide(vectors, scales[:, None], out=np.zeros_like(vectors), where=scales[:, None] > 0)
    return np.rint(steps).clip(-127, 127).astype(np.int8), scales


def similarities(queries, query_scales, vectors, scales):
    dots = queries.astype(np.int64) @ vectors.astype(np.int64).T
    return dots.astype(np.float32) * scales * query_scales[:, None]


def pool(table, ids, weights, offsets):
    sums = np.zeros((len(offsets) - 1, table.shape[1]), np.float32)
    for group, (start, end) in enumerate(pairwise(offsets)):
        for j in range(start, end):
            sums[group] += weights[j] * table[ids[j]]
    return sums


def best_matches(table, scales, query_ids, ids, offsets):
    pairs = (query_ids[:, None] == ids).astype(np.float32)
    asked, found = query_ids < len(table), ids < len(table)
    left, right = query_ids[asked], ids[found]
    pairs[np.ix_(asked, found)] = similarities(table[left], scales[left], table[right], scales[right])
    groups = [pairs[:, start:end].max(axis=1, initial=0) for start, end in pairwise(offsets)]
    return np.array(groups, np.float32).reshape(len(groups), len(query_ids))
