"""Measurements behind the figures in docs/. Each is run by a `make` target, from the project's root."""
