"""Finding routes, with their windows, tallies and costs, in any ground model."""
