"""Pulses in a rate that are too narrow for a solver to meet by chance, such as exp(-1e8 (t - 50)²).

A pulse has its centre or an edge where some part of its formula, here t - 50, changes sign. A solver that is
made to stop there sees it.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from episupport.models.expressions import Expression
from episupport.models.values import Array

MIN_EVALUATIONS = 2000
"""A rate that uses t is evaluated at least this often in each segment of a run."""


def narrow_pulses(rate: Expression, constants: Mapping[str, Any], t0: float, t1: float) -> Iterator[float]:
    """The times at which a factor of the rate has a value that evenly spaced samples give no hint of."""
    if "t" not in rate.names:
        return
    if not set(rate.names) <= {"t", *constants}:
        for arg in rate.args:
            yield from narrow_pulses(arg, constants, t0, t1)
        return
    grid = np.linspace(t0, t1, MIN_EVALUATIONS + 1)
    with np.errstate(all="ignore"):
        seen = rate.evaluate({**constants, "t": grid})
        for part in {
            part for part in rate.parts() if "t" in part.names and part.op in ("+", "-", "sin", "cos", "name")
        }:
            cells, roots = _sign_changes(part, constants, grid)
            a, b, there = seen[cells], seen[cells + 1], rate.evaluate({**constants, "t": roots})
            surprise = np.maximum(there - np.maximum(a, b), np.minimum(a, b) - there)
            yield from roots[surprise > 0.1 * np.ptp(seen)].tolist()


def _sign_changes(part: Expression, constants: Mapping[str, Any], grid: Array) -> tuple[Any, Array]:
    """The cells of the grid in which a part changes sign, and where in them, by bisection."""
    positive = part.evaluate({**constants, "t": grid}) > 0
    cells = np.flatnonzero(positive[:-1] != positive[1:])
    low, high = grid[cells], grid[cells + 1]
    for _ in range(45 if cells.size else 0):
        middle = (low + high) / 2
        same = (part.evaluate({**constants, "t": middle}) > 0) == positive[cells]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return cells, low
