"""Every number that ranking depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# How many hits of semantic recall, and of lexical recall, go on to be ranked together.
DEPTH = 50
FIELD_BOOSTS = {"name": 0.6, "summary": 0.5, "body": 1.0, "context": 0.3}
# Term vectors closer than this start to count as a match.
SIMILAR_FROM = 0.2

# A chunk's score is the sum of its signals (see signals.py) times these.
# `python -m benchmarks.relevance.fit` prints this table.
FITTED = {
    "cosine": 10.0,
    "bm25": 1.0,
    "name_match": 1.0,
    "summary_match": 1.0,
    "body_match": 1.0,
    "context_match": 0.5,
    "any_match": 1.0,
    "name_precision": 0.5,
    "summary_precision": 0.5,
    "length": 0.0,
}

# Rules, set by hand on the same scale: each says how much evidence it should outweigh.
RULES = {
    "defines": 15.0,
    "defines_mentioned": 1.5,
    "has_message": 8.0,
    "other_language": -3.0,
    "not_a_function": -1.5,
    "side_role": -2.5,
    "wanted_role": 1.5,
}


@dataclass(frozen=True)
class Ranking:
    """Ablations pass their own."""

    weights: Mapping[str, float] = field(default_factory=lambda: FITTED | RULES)
    # Taken off a file's third hit. It about doubles for each one after that.
    same_file_penalty: float = 0.2
    collapse_copies: bool = True
    # A reranker's cosine joins the score at this weight.
    reranker_weight: float = 25.0
