"""Rows between the times of two stops, as precedences between their arrivals."""

from collections.abc import Sequence
from typing import NamedTuple

from fcsp.model.terms import Linear
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.network import FAR, Precedence
from fcsp.structure.dimensions import Dimension
from fcsp.structure.timing import Timing


class _Wait(NamedTuple):
    first: int
    second: int
    lag: Number
    # Whether it compares different samples, as `≪` does.
    is_certain: bool


def precedences_of(timing: Timing, time: Dimension) -> list[Precedence]:
    by_pair: dict[tuple[int, int], list[_Wait]] = {}
    for term in timing.others:
        if (wait := _wait_in(term, timing, time)) is not None:
            by_pair.setdefault((wait.first, wait.second), []).append(wait)
    rules = []
    for waits in by_pair.values():
        wait = _longest(waits)
        rules.append(Precedence(wait.first, wait.second, time.up(wait.lag), FAR, wait.is_certain))
    for sides in timing.other_choices:
        found = [[_wait_in(term, timing, time) for term in side] for side in sides]
        waits = [_longest([w for w in side if w]) for side in found if side and all(side)]
        if len(waits) == len(sides) == 2 and waits[0][:2] == (waits[1].second, waits[1].first):
            one, other = waits
            lags = time.up(one.lag), time.up(other.lag)
            rules.append(Precedence(one.first, one.second, *lags, one.is_certain))
    return rules


def _longest(waits: Sequence[_Wait]) -> _Wait:
    is_certain = any(wait.is_certain for wait in waits)
    return _Wait(waits[0].first, waits[0].second, max(wait.lag for wait in waits), is_certain)


def _wait_in(term: Linear, timing: Timing, time: Dimension) -> _Wait | None:
    """From `first + lag − second ≤ 0`. A departure counts as the end of the service."""
    if len(term.terms) != 2 or sum(term.terms.values()) != 0:
        return None
    ends = sorted(term.terms.items(), key=lambda pair: pair[1] < 0)
    lag, stops, lanes = quotient(term.constant, ends[0][1]), [], set()
    for variable, weight in ends:
        if variable not in timing.owners:
            return None
        stop, lane = timing.owners[variable]
        if stop in timing.homes or lane not in time.lanes:
            return None
        service = 0 if lane.arrivals.get(stop) is variable else timing.services.get((stop, lane), 0)
        lag += (service + time.offset(stop, lane)) * (1 if weight > 0 else -1)
        stops.append(stop)
        lanes.add(time.lanes_by_stop[stop].index(lane) if lane in time.lanes_by_stop[stop] else -1)
    return _Wait(stops[0], stops[1], lag, len(lanes) > 1) if stops[0] != stops[1] else None
