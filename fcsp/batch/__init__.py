"""Many solves or simulations at once: sweeps and multi-start, on local processes or a cluster."""
