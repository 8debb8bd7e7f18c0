"""The Python API. Import its names from `fcsp` and `fcsp.dsl`."""
