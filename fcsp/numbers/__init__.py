"""Exact rationals and ordered fuzzy numbers."""
