"""From what each shard found to what one index over everything would have."""

from collections.abc import Mapping, Sequence

import numpy as np

from segseek.search.finding import Ask, Found
from segseek.search.lexical import Statistics
from segseek.search.weights import MESSAGE_DEPTH


def add_statistics(parts: Sequence[Statistics]) -> Statistics:
    frequencies = {term: sum(part.frequencies[term] for part in parts) for term in parts[0].frequencies}
    return Statistics(sum(part.chunks for part in parts), frequencies)


def merge(parts: Sequence[Found], ask: Ask, is_partial: bool) -> Found:
    """Cosines need no correction, and BM25 scores were taken under the whole corpus's statistics."""
    bm25 = _best([part.bm25 for part in parts], ask.lexical_depth)
    defining = _best([part.defining for part in parts], ask.lexical_depth)
    quoting = _best([part.quoting for part in parts], MESSAGE_DEPTH)
    filled = [part for part in parts if len(part.chunk_ids)] or parts[:1]
    signals = {name: np.concatenate([part.signals[name] for part in filled]) for name in filled[0].signals}
    chunk_ids, file_ids, places, copies = (
        np.concatenate([getattr(part, name) for part in filled])
        for name in ("chunk_ids", "file_ids", "places", "copies")
    )
    kept = np.isin(chunk_ids, [*bm25, *defining, *quoting])
    if "cosine" in signals:
        kept[np.lexsort((chunk_ids, -signals["cosine"]))[: ask.depth]] = True
    return Found(
        generation=min(part.generation for part in parts),
        chunk_ids=chunk_ids[kept],
        file_ids=file_ids[kept],
        places=places[kept],
        copies=copies[kept],
        signals={name: values[kept] for name, values in signals.items()},
        bm25=bm25,
        defining=defining,
        quoting=quoting,
        path=max(parts, key=lambda part: part.path != "exact").path,
        recalled=sum(part.recalled for part in parts),
        seconds=max((part.seconds for part in parts), key=lambda seconds: sum(seconds.values())),
        is_partial=is_partial,
    )


def _best(parts: Sequence[Mapping[int, float]], count: int) -> dict[int, float]:
    scored = [item for part in parts for item in part.items()]
    return dict(sorted(scored, key=lambda item: (-item[1], item[0]))[:count])
