"""Parsing and grounding of `.fcsp` models."""
