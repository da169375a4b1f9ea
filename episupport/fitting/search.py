"""From counts back to unknowns, with SciPy's least-squares optimisers."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from episupport.errors import InputError
from episupport.fitting.losses import Loss, NegativeBinomial
from episupport.fitting.problem import MAX_LOG_RATIO, Problem, Shortcut, agree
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


def _residuals(predict: Predict, x: Array, y: Array, loss: Loss) -> Array:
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
    # The dispersion barely interacts with the other unknowns, so taking turns converges in a few rounds.
    for _ in range(20):
        with np.errstate(all="ignore"):
            x, converged = _descend(problem, partial(_residuals, predict, y=y, loss=loss), x, penalty)
            mean = _attempt(predict, x)
        if mean is None:
            break
        used, loss = loss, loss.tuned(y, mean)
        if (
            not isinstance(loss, NegativeBinomial)
            or loss.log_likelihood(y, mean) - used.log_likelihood(y, mean) < 1e-7
        ):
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

    origin, seen = np.clip(x, problem.lower, problem.upper), {}

    def place(move: Array) -> Array:
        return np.minimum(np.maximum(origin + move, problem.lower), problem.upper)

    def residuals(move: Array) -> Array:
        if (key := move.tobytes()) not in seen:
            z = place(move)
            seen[key] = misses(z) if penalty is None else np.append(misses(z), penalty(z))
        return seen[key].copy()

    def jacobian(move: Array) -> Array:
        centre = residuals(move)
        steps = np.where(origin + move + DIFFERENCE > problem.upper, -DIFFERENCE, DIFFERENCE)
        return np.transpose([(residuals(move + step) - centre) / step.sum() for step in np.diag(steps)])

    # Starting from a move of zero makes the first trust region one factor of e wide.
    still, tolerances = np.zeros(len(x)), {"xtol": 1e-8, "ftol": 1e-11}
    # MINPACK is quicker, but knows no bounds.
    if problem.lower.max() == -MAX_LOG_RATIO and problem.upper.min() == MAX_LOG_RATIO:
        options = {"diag": still + 1, "factor": 1, "maxfev": MAX_ITERATIONS, **tolerances}
        move, *_, status = leastsq(residuals, still, Dfun=jacobian, full_output=True, **options)
        return place(move), status != 5
    bounds = problem.lower - origin, problem.upper - origin
    result = least_squares(
        residuals, still, jacobian, bounds, gtol=None, max_nfev=MAX_ITERATIONS, **tolerances
    )
    return place(result.x), bool(result.status > 0)


def random_starts(
    problem: Problem, y: Array, loss: Loss, count: int, rng: np.random.Generator
) -> list[Array]:
    """Promising places to start: the best of many random ones, some near the guess and some far."""
    spread = rng.choice([0.5, 1.5, 6.0], size=(20 * count, len(problem.guess)))
    points = np.clip(rng.normal(0, spread), problem.lower, problem.upper)
    with np.errstate(all="ignore"):
        costs = [np.sum(_residuals(problem.predict, x, y, loss) ** 2) for x in points]
    return list(points[np.argsort(costs)[:count]])


def sensitivities(problem: Problem, y: Array, best: Optimum) -> Array:
    """The residuals' derivatives by each unknown, by central differences."""
    with np.errstate(all="ignore"):
        columns = [
            _residuals(problem.predict, best.x + step, y, best.loss)
            - _residuals(problem.predict, best.x - step, y, best.loss)
            for step in 1e-4 * np.eye(len(best.x))
        ]
    return np.transpose(columns) / 2e-4
