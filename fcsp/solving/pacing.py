"""Every number that decides which search runs when. A share is relative to the proof search's."""

from dataclasses import dataclass


@dataclass(slots=True)
class Pacing:
    # Seconds of search before other workers start, and for the last routes after Ctrl-C.
    alone_seconds: float = 0.25
    grace_seconds: float = 10.0

    # The share of routes and neighbourhoods in every second worker, and the least in any.
    helper_share: float = 8
    least_share: float = 0.15
    # The route search's share on a large model.
    large_share: float = 20
    # The engine's units of work that take about as long as an iteration of the route search,
    # and as one with trials.
    iteration_work: int = 100
    trial_iteration_work: int = 500

    # Lowering costs about as much for a constraint as for so many arcs.
    constraint_arcs: int = 10
    # Below this many, the engine goes first: it may be done before routes have been read.
    small_size: int = 2200
    # From this many arcs on several vehicles, no proof of an optimum is to be expected. Stops
    # would be the wrong measure: a few customers make many where each vehicle has copies of them.
    large_arcs: int = 60 * 60
    # With more than this, lowering them all would cost more than a proof could give.
    huge_size: int = 60_000
    # With more arcs than this, the route search would not fit in memory.
    most_arcs: int = 40_000_000

    # The route search has the model to itself for this many iterations, and one for each arc,
    # or until the engine has rejected its routes this often.
    head_start: int = 300
    most_rejections: int = 4
    # For so many iterations it favours the legs of hinted routes.
    loyal_iterations: int = 3000
    # The time kept back for the last completion, as a multiple of the longest so far.
    reserve_factor: float = 1.5
    # Iterations a site that take about as long as the engine needs to complete routes.
    completion_iterations: int = 400
    # With no time limit, a large model gets so many iterations a site, and in all.
    iterations_a_site: int = 4000
    most_iterations: int = 1_000_000


PACING = Pacing()
