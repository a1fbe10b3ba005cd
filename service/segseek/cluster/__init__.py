"""Shards and bulk work on Ray. Placement, restarts and transport are all Ray's."""
