"""Stages, leximin, enumeration and conflicts."""
