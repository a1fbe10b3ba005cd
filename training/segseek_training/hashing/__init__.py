"""The hash heads: an initial loss, then the iterative stage of SECRET."""
