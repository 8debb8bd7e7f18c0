"""Clause-learning search over bounds, with an exact simplex that has the last word."""
