"""The query language: Prolog with linear and fuzzy constraints over exact rationals."""
