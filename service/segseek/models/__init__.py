"""Encoders, hash heads, and the folder format that holds them."""

BUILT_IN = "builtin"
