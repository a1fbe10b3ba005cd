"""Recall, rerank and ranking, over an immutable snapshot. Nothing here writes."""
