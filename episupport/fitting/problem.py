"""From unknowns to predicted counts, and back by optimisation.

The unknowns are x = log(value / guess). Values therefore stay positive, and a rate of 1e-8 is as
easy to find as a population of 1e7.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from episupport.errors import InputError
from episupport.fitting.losses import Loss, NegativeBinomial
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.values import Array
from episupport.numerics.adaptive import solve_adaptively
from episupport.numerics.fixed import solve_in_steps
from episupport.numerics.steppers import Stepper

TOLERANCE = 1e-10
MAX_SOLVER_STEPS = 20_000
"""Between two counts. Trial values that need more are treated as hopeless, so a fit always ends."""
MAX_ITERATIONS = 150
REACH = math.log(1e12)
"""How far an unknown without bounds may move from its guess."""
HOPELESS = 1e60
DIFFERENCE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, what is known of it, and which of its quantities is counted when."""

    model: Model
    observe: str
    start: Mapping[str, float]
    fixed: Params
    guess: Mapping[str, float]
    lower: Array
    upper: Array
    t0: float
    t: Array
    since: Array | None
    """For a flow, the time at which each count's period began."""
    method: Stepper | None = None
    dt: float | None = None

    def estimates(self, x: Array) -> dict[str, float]:
        return {
            name: value * math.exp(k) for (name, value), k in zip(self.guess.items(), x.tolist(), strict=True)
        }

    def setting(self, x: Array) -> tuple[dict[str, Any], dict[str, float]]:
        """The parameters and the starting state."""
        known = {**self.fixed, **self.start, **self.estimates(x)}
        start = {name: known.get(name, 0.0) for name in self.model.compartments}
        return {name: known[name] for name in self.model.parameters}, start  # type: ignore[return-value]

    @cached_property
    def solved(self) -> Model:
        return self.model if self.since is None else self.model.counting(self.observe)

    @cached_property
    def stops(self) -> Array:
        return np.unique(np.concatenate([[self.t0], self.t, [] if self.since is None else self.since]))

    def counts(self, states: Array) -> Array:
        """The predicted counts, from the state at each of `stops`."""
        if self.since is None:
            return states[np.searchsorted(self.stops, self.t), self.model.index(self.observe)]
        return (
            states[np.searchsorted(self.stops, self.t), -1]
            - states[np.searchsorted(self.stops, self.since), -1]
        )

    def predict(self, x: Array) -> Array:
        params, start = self.setting(x)
        u = np.array([start.get(name, 0.0) for name in self.solved.compartments])
        if self.method is None or self.dt is None:
            return self.counts(
                solve_adaptively(self.solved, params, u, self.stops, TOLERANCE, MAX_SOLVER_STEPS)
            )
        return self.counts(
            solve_in_steps(self.solved, params, u, self.stops, self.method, self.dt, check=False)
        )

    def residuals(self, x: Array, y: Array, loss: Loss) -> Array:
        try:
            mean = self.predict(x)
        except InputError:
            return np.full(len(y), HOPELESS)
        return loss.residuals(y, mean) if np.abs(mean).max() < HOPELESS else np.full(len(y), HOPELESS)


class Optimum(NamedTuple):
    x: Array
    loss: Loss
    mean: Array
    log_likelihood: float
    converged: bool


def optimise(
    problem: Problem, y: Array, loss: Loss, x: Array, penalty: Callable[[Array], float] | None = None
) -> Optimum:
    """Descend from `x` to a local optimum. A penalty is one more residual."""
    converged = False
    # The dispersion barely interacts with the other unknowns, so taking turns converges in a few rounds.
    for _ in range(12):
        x, converged = _descend(problem, y, loss, x, penalty)
        try:
            mean = problem.predict(x)
        except InputError:
            mean = np.full(len(y), np.inf)
        if not np.abs(mean).max() < HOPELESS:
            return Optimum(x, loss, mean, -math.inf, False)
        used, loss = loss, loss.tuned(y, mean)
        if (
            not isinstance(loss, NegativeBinomial)
            or loss.log_likelihood(y, mean) - used.log_likelihood(y, mean) < 1e-7
        ):
            break
    return Optimum(x, loss, mean, loss.log_likelihood(y, mean), converged)


def _descend(
    problem: Problem, y: Array, loss: Loss, x: Array, penalty: Callable[[Array], float] | None
) -> tuple[Array, bool]:
    from scipy.optimize import least_squares

    origin, latest = np.clip(x, problem.lower, problem.upper), {}

    def residuals(move: Array) -> Array:
        r = problem.residuals(origin + move, y, loss)
        latest["move"], latest["r"] = (
            move.copy(),
            r if penalty is None else np.append(r, penalty(origin + move)),
        )
        return latest["r"]

    def jacobian(move: Array) -> Array:
        centre = latest["r"] if np.array_equal(move, latest["move"]) else residuals(move)
        steps = np.where(origin + move + DIFFERENCE > problem.upper, -DIFFERENCE, DIFFERENCE)
        return np.transpose([(residuals(move + step) - centre) / step.sum() for step in np.diag(steps)])

    # Starting from a move of zero makes SciPy's first trust region one e-fold wide.
    with np.errstate(all="ignore"):
        result = least_squares(
            residuals,
            np.zeros(len(x)),
            jacobian,
            bounds=(problem.lower - origin, problem.upper - origin),
            xtol=1e-9,
            ftol=1e-11,
            gtol=None,
            max_nfev=MAX_ITERATIONS,
        )
    return origin + result.x, bool(result.status > 0)


def scattered(problem: Problem, y: Array, loss: Loss, count: int, rng: np.random.Generator) -> list[Array]:
    """Promising places to start: the best of many random ones, some near the guess and some far."""
    spread = rng.choice([0.5, 1.5, 6.0], size=(20 * count, len(problem.guess)))
    points = np.clip(rng.normal(0, spread), problem.lower, problem.upper)
    with np.errstate(all="ignore"):
        costs = [np.sum(problem.residuals(x, y, loss) ** 2) for x in points]
    return list(points[np.argsort(costs)[:count]])


def sensitivities(problem: Problem, y: Array, best: Optimum) -> Array:
    """The residuals' derivatives by each unknown, by central differences."""
    with np.errstate(all="ignore"):
        columns = [
            problem.residuals(best.x + step, y, best.loss) - problem.residuals(best.x - step, y, best.loss)
            for step in 1e-4 * np.eye(len(best.x))
        ]
    return np.transpose(columns) / 2e-4
