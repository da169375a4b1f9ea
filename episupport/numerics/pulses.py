"""Pulses in a rate that are too narrow for a solver to meet by chance, such as exp(-1e8 (t - 50)²).

A pulse has its centre or an edge where some part of its formula, here t - 50, changes sign. A solver that is
made to stop there sees it.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from episupport.models.expressions import NUMPY, Expression
from episupport.models.model import Model
from episupport.models.values import Array

MIN_EVALUATIONS = 2000
"""A rate that uses t is evaluated at least this often in each segment of a run."""


Sampler = Callable[[Expression, Array], Array]
"""The values of an expression, with a row for each of some times and a column for each group."""


def narrow_pulses(model: Model, values: Any, t0: float, t1: float) -> Iterator[float]:
    """The times at which a factor of some rate has a value that evenly spaced samples give no hint of."""
    constants = {
        name: value
        for name, value in zip(model.parameters, values, strict=True)
        if np.size(value) <= model.layout.count
    }
    grid, library = np.linspace(t0, t1, MIN_EVALUATIONS + 1), model.layout.library(NUMPY)

    def sample(part: Expression, t: Array) -> Array:
        with np.errstate(all="ignore"):
            result = part.evaluate({**constants, "t": model.layout.spread(t)}, library)
        return result[..., 0] if model.groups else result[:, None]

    for rate in model.guarded_rates:
        for factor in _factors_in_time(rate, {"t", *constants}):
            seen = sample(factor, grid)
            for part in {
                p for p in factor.parts() if "t" in p.names and p.op in ("+", "-", "sin", "cos", "name")
            }:
                cells, roots = _sign_changes(part, sample, grid)
                a, b, there = seen[cells], seen[cells + 1], sample(factor, roots)
                with np.errstate(all="ignore"):
                    surprise = np.maximum(there - np.maximum(a, b), np.minimum(a, b) - there)
                    missed = (surprise > 0.1 * np.ptp(seen, axis=0)).any(axis=1)
                yield from roots[missed].tolist()


def _factors_in_time(rate: Expression, allowed: set[str]) -> list[Expression]:
    """The largest parts that use t, and no name that is not allowed."""
    if "t" not in rate.names:
        return []
    if allowed.issuperset(rate.names):
        return [rate]
    return [factor for arg in rate.args for factor in _factors_in_time(arg, allowed)]


def _sign_changes(part: Expression, sample: Sampler, grid: Array) -> tuple[Any, Array]:
    """The cells of the grid in which a part changes sign, and where in them, by bisection."""
    positive = sample(part, grid) > 0
    cells, groups = np.nonzero(positive[:-1] != positive[1:])
    low, high = grid[cells], grid[cells + 1]
    for _ in range(45 if cells.size else 0):
        middle = (low + high) / 2
        same = (sample(part, middle) > 0)[np.arange(len(cells)), groups] == positive[cells, groups]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return cells, low
