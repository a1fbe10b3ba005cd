"""Measure how well a search ranks."""
