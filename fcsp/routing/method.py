"""The ways to solve a model with routes."""

from enum import Enum


class Method(Enum):
    AUTO = "auto"
    # The two-stage method: construct routes, then give them their exact best schedule.
    INSERTION = "insertion"
    MERGING = "merging"
    # The engine alone.
    ENGINE = "engine"
