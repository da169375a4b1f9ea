"""From counts back to unknowns, with SciPy's least-squares optimisers."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from episupport.errors import InputError
from episupport.fitting.losses import Loss
from episupport.fitting.problem import Problem, Shortcut, agree
from episupport.fitting.unknowns import MAX_LOG_RATIO
from episupport.models.values import Array

MAX_ITERATIONS = 150
FAILED_RESIDUAL = 1e60
"""The residual of trial values for which the model cannot be solved."""
DIFFERENCE = 1e-6

Predict = Callable[[Array], Array]
Penalty = Callable[[Array], float] | None


class Optimum(NamedTuple):
    x: Array
    loss: Loss
    mean: Array
    log_likelihood: float
    converged: bool


def _attempt(predict: Predict, x: Array) -> Array | None:
    try:
        mean = predict(x)
    except InputError:
        return None
    return mean if np.abs(mean).max() < FAILED_RESIDUAL else None


def residuals_at(predict: Predict, x: Array, y: Array, loss: Loss) -> Array:
    mean = _attempt(predict, x)
    return np.full(len(y), FAILED_RESIDUAL) if mean is None else loss.residuals(y, mean)


def optimise(
    problem: Problem,
    y: Array,
    loss: Loss,
    x: Array,
    penalty: Penalty = None,
    shortcut: Shortcut | None = None,
) -> Optimum:
    """Descend from `x` to a local optimum. A penalty is one more residual.

    A shortcut stands in for the problem's own solver, and is dropped if it is wrong where it leads.
    """
    origin, predict, converged = x, (shortcut or problem).predict, False
    # The size of the noise barely interacts with the other unknowns, so taking turns converges in a few rounds.
    for _ in range(40):
        with np.errstate(all="ignore"):
            x, converged = _descend(problem, partial(residuals_at, predict, y=y, loss=loss), x, penalty)
            mean = _attempt(predict, x)
        if mean is None:
            break
        used, loss = loss, loss.tuned(y, mean)
        if not loss.tunes or loss.log_likelihood(y, mean) - used.log_likelihood(y, mean) < 1e-7:
            break
    if shortcut and (
        mean is None
        or (truth := _attempt(problem.predict, x)) is None
        or not agree(mean, truth, 100 * shortcut.rtol)
    ):
        return optimise(problem, y, loss, origin, penalty)
    if mean is None:
        return Optimum(x, loss, np.full(len(y), np.inf), -math.inf, False)
    return Optimum(x, loss, mean, loss.log_likelihood(y, mean), converged)


def _descend(problem: Problem, misses: Predict, x: Array, penalty: Penalty) -> tuple[Array, bool]:
    from scipy.optimize import least_squares, leastsq

    origin, seen = np.clip(x, problem.unknowns.lower, problem.unknowns.upper), dict[bytes, Array]()

    def place(move: Array) -> Array:
        return np.minimum(np.maximum(origin + move, problem.unknowns.lower), problem.unknowns.upper)

    def residuals(move: Array) -> Array:
        if (key := move.tobytes()) not in seen:
            z = place(move)
            seen[key] = misses(z) if penalty is None else np.append(misses(z), penalty(z))
        return seen[key].copy()

    def jacobian(move: Array) -> Array:
        centre = residuals(move)
        steps = np.where(origin + move + DIFFERENCE > problem.unknowns.upper, -DIFFERENCE, DIFFERENCE)
        return np.transpose([(residuals(move + step) - centre) / step.sum() for step in np.diag(steps)])

    def blocked(move: Array) -> bool:
        """Whether the way on is still downhill, and was barred by values for which the model cannot be solved."""
        if not any(trial[0] == FAILED_RESIDUAL for trial in seen.values()):
            return False
        misfit = residuals(move)
        slopes = jacobian(move)[:, ~problem.unknowns.at_bound(place(move))]
        if not np.all(np.abs(slopes) < FAILED_RESIDUAL):
            return True
        step = np.linalg.lstsq(slopes, misfit, rcond=1e-5)[0]
        return bool(
            np.abs(step).max(initial=0) > 1e-4 and np.sum((slopes @ step) ** 2) > 0.01 * misfit @ misfit
        )

    # Starting from a move of zero makes the first trust region one factor of e wide.
    still, tolerances = np.zeros(len(x)), {"xtol": 1e-8, "ftol": 1e-11}
    # MINPACK is quicker, but knows no bounds.
    if problem.unknowns.lower.max() == -MAX_LOG_RATIO and problem.unknowns.upper.min() == MAX_LOG_RATIO:
        options = {"diag": still + 1, "factor": 1, "maxfev": MAX_ITERATIONS, **tolerances}
        move, *_, status = leastsq(residuals, still, Dfun=jacobian, full_output=True, **options)
        return place(move), status != 5 and not blocked(move)
    bounds = problem.unknowns.lower - origin, problem.unknowns.upper - origin
    result = least_squares(
        residuals, still, jacobian, bounds, gtol=None, max_nfev=MAX_ITERATIONS, **tolerances
    )
    return place(result.x), bool(result.status > 0) and not blocked(result.x)


def sensitivities(problem: Problem, y: Array, best: Optimum) -> Array:
    """The residuals' derivatives by each unknown, by central differences."""
    with np.errstate(all="ignore"):
        columns = [
            residuals_at(problem.predict, best.x + step, y, best.loss)
            - residuals_at(problem.predict, best.x - step, y, best.loss)
            for step in 1e-4 * np.eye(len(best.x))
        ]
    return np.transpose(columns) / 2e-4
