"""The experiments of the SECRET paper."""
