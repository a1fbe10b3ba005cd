"""Every number that ranking depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# How many hits of semantic recall, and of lexical recall, go on to be ranked together.
DEPTH = 50
LEXICAL_DEPTH = 30
MESSAGE_DEPTH = 5
# In a hybrid search, lexical recall takes the rarest terms up to this many postings. Common ones would
# cost the most, and are the ones that semantic recall knows best.
POSTINGS = 30_000
# How often the terms of a chunk's name, summary, body and context count for BM25.
FIELD_REPEATS = (3, 1, 1, 1)
# Term vectors with this cosine count as a full match, and those further apart in proportion.
SAME_FROM = 0.6

# A chunk's score is the sum of its signals (see signals.py) times these.
# `python -m benchmarks.relevance.fit WORK` prints this table. `verbatim` is negative because a word that
# matches to the letter is counted by `bm25` too.
FITTED = {
    "cosine": 9.48,
    "coverage": 12.17,
    "head_coverage": 0.89,
    "context_coverage": 1.05,
    "verbatim": -1.94,
    "bm25": 2.65,
    "generality": -4.78,
    "length": -0.66,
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
    corrects_spelling: bool = True
    # A reranker's cosine joins the score at this weight.
    reranker_weight: float = 25.0
