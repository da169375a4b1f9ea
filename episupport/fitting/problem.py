"""From unknowns to predicted counts.

The unknowns are x = log(value / guess). Values therefore stay positive, and a rate of 1e-8 is as
easy to find as a population of 1e7.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from episupport.errors import InputError
from episupport.methods import rk4
from episupport.methods.kinds import Stepper
from episupport.models.expressions import Expression
from episupport.models.model import Model
from episupport.models.schedule import Params, Schedule
from episupport.models.values import Array
from episupport.numerics import compiled
from episupport.numerics.adaptive import TOLERANCE, solve_adaptively
from episupport.numerics.ode import solve_in_steps
from episupport.numerics.segments import Timeline
from episupport.numerics.stepping import Plan

MAX_SOLVER_STEPS = 20_000
"""Between two counts. Trial values that need more are treated as hopeless, so a fit always ends."""
ADAPTIVE_COST = 6000
"""One adaptive solve, in interpreted operations."""
MAX_LOG_RATIO = math.log(1e12)
"""How far an unknown without bounds may move from its guess."""


class Shortcut(NamedTuple):
    """A quicker `Problem.predict`, and how closely it matched the real one where it was made."""

    predict: Callable[[Array], Array]
    rtol: float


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

    @cached_property
    def _rows(self) -> tuple[Any, Any]:
        beginnings = None if self.since is None else np.searchsorted(self.stops, self.since)
        return np.searchsorted(self.stops, self.t), beginnings

    @cached_property
    def _observed(self) -> Expression:
        return self.model.formula(self.observe).guarded(self.model.compartments)

    def counts(self, states: Array) -> Array:
        """The predicted counts, from the state at each of `stops`."""
        ends, beginnings = self._rows
        if beginnings is None:
            return self._observed.evaluate(dict(zip(self.model.compartments, states[ends].T, strict=True)))
        return states[ends, -1] - states[beginnings, -1]

    def predict(self, x: Array) -> Array:
        params, start = self.setting(x)
        u = np.array([start.get(name, 0.0) for name in self.solved.compartments])
        timeline = Timeline.of(self.solved, params, self.stops)
        if self.method is None or self.dt is None:
            return self.counts(solve_adaptively(timeline, u, TOLERANCE, MAX_SOLVER_STEPS))
        return self.counts(solve_in_steps(timeline, u, self.method, self.dt, check=False))

    def shortcut(self, x: Array, evaluations: int, rtol: float = 1e-6) -> Shortcut | None:
        """A `predict` by compiled RK4, with a step that matches the adaptive solver at `x`.

        It is some ten times quicker. There is none if the model is stiff or has a `Schedule`, or until
        so many evaluations have been asked for that compiling pays.
        """
        if self.method is not None or any(isinstance(value, Schedule) for value in self.fixed.values()):
            return None
        faster = compiled.step_loop(self.solved, rk4)
        march = faster(evaluations * ADAPTIVE_COST / faster.cost) if faster else None
        if not march or not compiled.is_machine_code(march) or len(self.stops) < 2:
            return None
        params, start = self.setting(x)
        known = np.array(
            [*params.values(), *(start.get(name, 0.0) for name in self.solved.compartments)], dtype=float
        )
        places = [(*params, *self.solved.compartments).index(name) for name in self.guess]
        guess, cut = np.array(list(self.guess.values())), len(params)

        def predict(plan: Plan, x: Array) -> Array:
            numbers, states = known.copy(), np.empty((len(self.stops), len(known) - cut))
            numbers[places] = guess * np.exp(x)
            states[0] = numbers[cut:]
            march(plan.origin, plan.size, plan.first, plan.last, numbers[:cut], numbers[cut:], states[1:])
            return self.counts(states)

        try:
            truth = self.predict(x)
        except InputError:
            return None
        for steps in 2 ** np.arange(7, 14):
            quick = partial(predict, Plan.between(self.stops, (self.stops[-1] - self.t0) / steps))
            if agree(quick(x), truth, rtol):
                return Shortcut(quick, rtol)
        return None


def agree(one: Array, other: Array, rtol: float) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.all(np.abs(one - other) <= rtol * (np.abs(other) + 1e-3 * np.abs(other).max())))
