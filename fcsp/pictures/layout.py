"""Positions for nodes that have no coordinates, from the travel times of a plan's legs.

Each tour starts as a petal around its home. Stress majorization (Gansner, Koren and North, "Graph
drawing by stress majorization") then fits the distances to the shortest times along the legs.
"""

import math
from collections.abc import Hashable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fcsp.pictures.document import Tours
from fcsp.pictures.texts import likely

Matrix = NDArray[np.float64]

_ROUNDS = 150
# Shortest ways take cubic time, and with more tours the petals are easier to tell apart.
_MOST_NODES, _MOST_TOURS = 300, 8
# Of the mean leg, so that nodes which are no time apart do not hide each other.
_SHORTEST = 0.35


def laid_out(tours: Tours) -> dict[Hashable, tuple[float, float]]:
    nodes = [*dict.fromkeys(row.node for tour in tours.values() for row in tour)]
    legs = {
        (origin.node, row.node): abs(float(likely(row.start - origin.leave)))
        for tour in tours.values()
        for origin, row in pairwise(tour)
        if origin.node != row.node
    }
    mean = sum(legs.values()) / max(1, len(legs)) or 1
    legs = {ends: max(time / mean, _SHORTEST) for ends, time in legs.items()}
    petals = _petals(tours, legs)
    points = np.array([petals[node] for node in nodes], float)
    if 2 < len(nodes) <= _MOST_NODES and len(tours) <= _MOST_TOURS and legs:
        points = _widest_across(_fitted(points, _shortest_times(nodes, legs)))
    return {node: (float(x), float(y)) for node, (x, y) in zip(nodes, points, strict=True)}


def _petals(
    tours: Tours, legs: dict[tuple[Hashable, Hashable], float]
) -> dict[Hashable, tuple[float, float]]:
    """A node lies further out, the longer the drive to it from the nearer end of its tour."""
    homes = [*dict.fromkeys(tour[0].node for tour in tours.values())]
    points = {home: (number - (len(homes) - 1) / 2, 0.0) for number, home in enumerate(homes)}
    sector = 2 * math.pi / max(2, len(tours))
    for number, tour in enumerate(tours.values()):
        driven = np.cumsum([legs.get((a.node, b.node), 0) for a, b in pairwise(tour)])
        for row, so_far in zip(tour[1:], driven, strict=True):
            share = float(so_far / (driven[-1] or 1))
            along = min(share, 1 - share) * 2
            # Near the home, the petals of a large fleet would leave no room for names.
            radius = float(driven[-1]) ** 0.5 * (0.35 + along)
            angle = sector * (number + 0.5 + math.copysign(0.3, share - 0.5) * (1 - along**4))
            points.setdefault(row.node, (radius * math.cos(angle), radius * math.sin(angle)))
    return points


def _shortest_times(nodes: list[Hashable], legs: dict[tuple[Hashable, Hashable], float]) -> Matrix:
    numbers = {node: number for number, node in enumerate(nodes)}
    times = np.full((len(nodes), len(nodes)), np.inf)
    np.fill_diagonal(times, 0)
    for (tail, head), time in legs.items():
        times[numbers[tail], numbers[head]] = times[numbers[head], numbers[tail]] = time
    for via in range(len(nodes)):
        np.minimum(times, times[:, via, None] + times[via], out=times)
    is_connected = np.isfinite(times)
    return np.where(is_connected, times, times[is_connected].max())


def _fitted(points: Matrix, times: Matrix) -> Matrix:
    weights = np.divide(1, times**2, out=np.zeros_like(times), where=times > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        distances = np.linalg.norm(points[:, None] - points[None], axis=2)
        pulls = weights * times / np.maximum(distances, 1e-9)
        points = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ points
    return points


def _widest_across(points: Matrix) -> Matrix:
    """Turned so that it suits a page."""
    x, y = (points - points.mean(axis=0)).T
    angle = math.atan2(2 * float(x @ y), float(x @ x - y @ y)) / 2
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.column_stack([x * cosine + y * sine, y * cosine - x * sine])
