"""A search for every non-negative root of a model's right-hand side.

Each equilibrium has a support, the compartments that are not empty, and few supports are possible. On
each we solve log(inflow) = log(outflow) for the logarithms of the sizes, from many starts at once.
In these variables the equations are nearly linear, and 1e-5 is found as precisely as 1e5.
"""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from episupport.analysis.structure import Mask
from episupport.models.expressions import NUMPY, Expression, Library
from episupport.models.model import Model
from episupport.models.values import Array

STARTS = 120
"""On a support of up to 18 slots. A larger one gets fewer, and never under 12."""


def _parts(rate: Expression, known: Mapping[str, Any], people: set[str], library: Library) -> tuple[Any, Any]:
    """A rate as a difference of two non-negative parts: r S (1 - S / K) is r S less r S² / K."""
    op = rate.op
    if op not in ("+", "-", "neg", "*", "/", "@", "sum") or people.isdisjoint(rate.names):
        value = rate.evaluate(known, library)
        return np.maximum(value, 0), np.maximum(-value, 0)
    a, b = _parts(rate.args[0], known, people, library)
    if len(rate.args) == 1:
        return (b, a) if op == "neg" else (library[op](a), library[op](b))
    if op == "/":
        inverse = 1 / rate.args[1].evaluate(known, library)
        c, d = np.maximum(inverse, 0), np.maximum(-inverse, 0)
    else:
        c, d = _parts(rate.args[1], known, people, library)
    if op in ("+", "-"):
        return (a + c, b + d) if op == "+" else (a + d, b + c)
    times = library[op] if op == "@" else operator.mul
    return times(a, c) + times(b, d), times(a, d) + times(b, c)


def gross_flows(model: Model, values: Any, states: Array) -> tuple[Array, Array]:
    """All that enters each slot, and all that leaves it."""
    points = states.reshape(len(states), -1)
    batches = model.batches(points.shape[1])
    # Parameters that differ from point to point, as in continuation, cannot be cut with them.
    if len(batches) == 1 or any(np.ndim(value) > 2 * bool(model.groups) for value in values):
        return _gross_flows(model, values, states)
    pieces = [_gross_flows(model, values, points[:, batch]) for batch in batches]
    inflow, outflow = np.concatenate(pieces, axis=2).reshape(2, *states.shape)
    return inflow, outflow


def _gross_flows(model: Model, values: Any, states: Array) -> tuple[Array, Array]:
    known, library = model.known(0.0, states, values), model.layout.library(NUMPY)
    parts = [_parts(rate, known, set(model.compartments), library) for rate in model.guarded_rates]
    for k in model.moves:
        parts[k] = model.layout.without_stayers(parts[k][0]), model.layout.without_stayers(parts[k][1])
    forward, backward = map(partial(model.exchange, points=states.shape[1:]), zip(*parts, strict=True))
    return forward[0] + backward[1], forward[1] + backward[0]


@dataclass(frozen=True)
class Balance:
    """The equations of an equilibrium on one support, with laws @ u = totals."""

    model: Model
    values: Any
    support: Mask
    laws: Array
    totals: Array
    beside: Array | float = 0.0
    """The sizes of the slots outside the support."""

    def states(self, logs: Array) -> Array:
        states = np.zeros((len(self.support), *logs.shape[1:]))
        states.T[...] = self.beside
        states[self.support] = np.exp(logs)
        return states

    def residuals(self, logs: Array) -> Array:
        """The unknowns are along the first axis, and any further axes are separate points."""
        states = self.states(logs)
        inflow, outflow = (gross[self.support] for gross in gross_flows(self.model, self.values, states))
        totals = self.totals.reshape(-1, *[1] * (logs.ndim - 1))
        have = np.tensordot(np.maximum(self.laws, 0), states, 1) + np.maximum(-totals, 0)
        want = np.tensordot(np.maximum(-self.laws, 0), states, 1) + np.maximum(totals, 0)
        return np.log((np.concatenate([inflow, have]) + 1e-300) / (np.concatenate([outflow, want]) + 1e-300))

    def linearise(self, logs: Array) -> tuple[Array, Array]:
        """Residuals (points, equations) and Jacobians (points, equations, unknowns), by central differences."""
        k = len(logs)
        shifts = 1e-4 * np.hstack([np.eye(k), -np.eye(k), np.zeros((k, 1))])
        r = self.residuals(logs[:, :, None] + shifts[:, None, :]).transpose(1, 0, 2)
        r[~np.isfinite(r).all(axis=(1, 2))] = 1e3
        return r[:, :, -1], (r[:, :, :k] - r[:, :, k:-1]) / 2e-4

    def _starts(self, k: int) -> Array:
        rng, count = np.random.default_rng(0), max(12, min(STARTS, STARTS * 18**2 // k**2))
        largest = np.abs(self.totals).max(initial=0)
        sizes = np.log(largest) if largest else rng.uniform(-3, 20, count)
        depths = rng.random((k, count)) * rng.choice([2, 7, 16], count)
        if count < STARTS:  # with so few, most should be plausible: everybody else alike, and few infected
            infected = self.model.mask(self.model.infected)[self.support, None]
            depths[:, count // 4 :] = infected * np.linspace(0, 14, count - count // 4)
        return sizes - depths

    def solve(self) -> tuple[list[Array], int]:
        """The isolated roots, and the dimension of any family of roots that was met."""
        k = int(self.support.sum())
        if k == 0:
            return ([] if self.totals.any() else [self.states(np.zeros(0))]), 0
        logs, found = self._starts(k), []
        with np.errstate(all="ignore"):
            for _ in range(80):
                r, slopes = self.linearise(logs)
                step = -(np.linalg.pinv(slopes, 1e-11) @ r[:, :, None])[:, :, 0].T
                length, misfit = np.abs(step).max(axis=0), np.abs(r).max(axis=1)
                logs = logs + step / np.maximum(1, length / 4)
                done = (misfit < 1e-13) & (length < 1e-4)
                found += list(logs[:, done].T)
                logs = logs[:, ~done & (length > 1e-14) & (np.abs(logs).max(axis=0) < 100)]
                if not logs.size:
                    break
            return self._distinct(found)

    def _distinct(self, found: list[Array]) -> tuple[list[Array], int]:
        roots: list[Array] = []
        family = 0
        for logs in sorted(found, key=np.ptp):
            if any(np.abs(logs - other).max() < 1e-5 for other in roots):
                continue
            flat = int(np.sum(np.linalg.svd(self.linearise(logs[:, None])[1][0], compute_uv=False) < 1e-10))
            if not flat:
                roots.append(logs)
            elif np.ptp(logs) < 18:  # further out it is a root of a smaller support, approached from inside
                family = max(family, flat)
        return [self.states(logs) for logs in roots], family
