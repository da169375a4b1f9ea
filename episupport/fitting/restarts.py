"""The whole search: a descent finds only the nearest optimum, so others are made where that is in doubt."""

import numpy as np

from episupport.fitting.diagnosis import doubts
from episupport.fitting.losses import Loss
from episupport.fitting.problem import Problem, agree
from episupport.fitting.search import Optimum, optimise, residuals_at
from episupport.models.values import Array
from episupport.numerics.progress import progress

RESTARTS = 6
SCAN = 40
"""Values tried for an unknown that is a time."""


def best_fit(
    problem: Problem, y: Array, loss: Loss, starts: int | None, rng: np.random.Generator
) -> tuple[Optimum, list[str]]:
    """The best optimum found, and the reasons to doubt it."""
    origin = np.zeros(len(problem.unknowns))
    shortcut = problem.shortcut(origin, 15 * len(origin), rtol=1e-8)

    def improve(best: Optimum, points: list[Array]) -> Optimum:
        for k in progress(len(points), "starts"):
            other = optimise(problem, y, loss, points[k], shortcut=shortcut)
            if other.log_likelihood > best.log_likelihood + 1e-6:
                best = other
        return best

    best = optimise(problem, y, loss, origin, shortcut=shortcut)
    for k in _unknown_times(problem) if starts != 1 else ():
        other = improve(best, _scanned_starts(problem, y, loss, k, best.x))
        # The same curve again, as from a phase one cycle later, is no improvement.
        best = best if best.converged and agree(other.mean, best.mean, 1e-6) else other
    troubles = doubts(problem, y, best)
    if extra := (RESTARTS if troubles else 0) if starts is None else starts - 1:
        spread = rng.choice(
            [0.5, 1.5, 6.0], size=(20 * extra, len(origin))
        )  # some near the guess and some far
        best = improve(best, _best_of(problem, y, loss, rng.normal(0, spread), extra))
        troubles = doubts(problem, y, best)
    return best, troubles


def _best_of(problem: Problem, y: Array, loss: Loss, points: Array, count: int) -> list[Array]:
    points = np.clip(points, problem.unknowns.lower, problem.unknowns.upper)
    with np.errstate(all="ignore"):
        costs = [np.sum(residuals_at(problem.predict, x, y, loss) ** 2) for x in points]
    return list(points[np.argsort(costs)[:count]])


def _unknown_times(problem: Problem) -> list[int]:
    return [k for k, name in enumerate(problem.unknowns.owners) if name in problem.moments]


def _scanned_starts(problem: Problem, y: Array, loss: Loss, k: int, found: Array) -> list[Array]:
    """Places with the unknown time k spread over the counts: the best few, and some all along.

    The misfit is rugged in the day of a sharp change, with a hollow wherever a wrong day gives the right totals.
    """
    days = np.linspace(max(problem.t0, 0), problem.stops[-1], SCAN + 2)[1:-1]
    days, alone = days[days > 0], len(found) == 1
    starts: list[Array] = []
    for others in (found,) if alone else (found, 0 * found):
        points = np.tile(others, (len(days), 1))
        points[:, k] = np.log(days / problem.unknowns.first[k])
        starts += _best_of(problem, y, loss, points, 2)
    return starts if alone else starts + list(points[SCAN // 10 :: SCAN // 5])
