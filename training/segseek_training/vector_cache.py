"""Vectors from a slow encoder, kept on disk by their text so that no run computes one twice."""

import hashlib
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from segseek.arrays import Floats
from segseek_training.progress import track

_SHARD = 2000


def text_key(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())


def cached_vectors(
    folder: Path, texts: Sequence[str], encode: Callable[[list[int]], Floats], description: str
) -> Floats:
    """`encode` is given the positions of the texts that `folder` lacks. One folder serves one encoder."""
    folder.mkdir(parents=True, exist_ok=True)
    keys = [text_key(text) for text in texts]
    known: dict[int, Floats] = {}
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as shard:
            known.update(zip(shard["keys"].tolist(), shard["vectors"], strict=True))
    missing = list({key: at for at, key in enumerate(keys) if key not in known}.values())
    for start in track(range(0, len(missing), _SHARD), description):
        positions = missing[start : start + _SHARD]
        new_keys, vectors = [keys[at] for at in positions], encode(positions).astype(np.float16)
        partial = folder / f"{uuid.uuid4().hex}.partial"
        with partial.open("wb") as file:
            np.savez(file, keys=np.array(new_keys, np.uint64), vectors=vectors)
        partial.replace(partial.with_suffix(".npz"))
        known.update(zip(new_keys, vectors, strict=True))
    return np.array([known[key] for key in keys], np.float32)
