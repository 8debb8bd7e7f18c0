"""What follows from a `plan` output: replanning and simulation."""
