"""A search for every non-negative root of a model's right-hand side.

Each equilibrium has a support, the compartments that are not empty, and few supports are possible. On
each we solve log(inflow) = log(outflow) for the logarithms of the sizes, from many starts at once.
In these variables the equations are nearly linear, and 1e-5 is found as precisely as 1e5.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episupport.errors import InputError
from episupport.models.expressions import Expression
from episupport.models.model import Model, RightHandSide
from episupport.models.values import Array

MAX_COMPARTMENTS = 18
MAX_SUPPORTS = 600
STARTS = 120
Support = NDArray[np.bool_]


def supports(model: Model, values: Array) -> Iterator[Support]:
    """The supports outside which nothing flows in, and inside which nothing only fills or only drains."""
    n = len(model.compartments)
    if n > MAX_COMPARTMENTS:
        raise InputError(f"The search for equilibria is limited to {MAX_COMPARTMENTS} compartments, not {n}.")
    masks = (np.arange(2**n) >> np.arange(n)[:, None]) % 2 == 1
    closed, gains, losses = np.ones(2**n, dtype=bool), np.zeros_like(masks), np.zeros_like(masks)
    with np.errstate(all="ignore"):
        for scale in (1e-3, 1, 1e7):
            states = masks * np.random.default_rng(0).uniform(0.5, 1, (n, 1)) * scale
            inflow, outflow = gross_flows(model, values, states)
            slopes = RightHandSide(model, values)(0.0, states)
            closed &= (masks | (np.abs(slopes) <= 1e-14 * inflow)).all(axis=0)
            gains, losses = gains | (inflow > 0), losses | (outflow > 0)
    possible = masks[:, closed & (~masks | (gains == losses)).all(axis=0)].T
    if len(possible) > MAX_SUPPORTS:
        raise InputError(
            f"Equilibria could leave {len(possible)} sets of compartments empty; the limit is {MAX_SUPPORTS}."
        )
    yield from possible


def _parts(rate: Expression, known: Mapping[str, Any], compartments: tuple[str, ...]) -> tuple[Any, Any]:
    """A rate as a difference of two non-negative parts: r S (1 - S / K) is r S less r S² / K."""
    if rate.op in ("+", "-", "neg", "*", "/") and any(name in compartments for name in rate.names):
        a, b = _parts(rate.args[0], known, compartments)
        if rate.op == "neg":
            return b, a
        if rate.op == "/":
            inverse = 1 / rate.args[1].evaluate(known)
            c, d = np.maximum(inverse, 0), np.maximum(-inverse, 0)
        else:
            c, d = _parts(rate.args[1], known, compartments)
        return {"+": (a + c, b + d), "-": (a + d, b + c)}.get(rate.op) or (a * c + b * d, a * d + b * c)
    value = rate.evaluate(known)
    return np.maximum(value, 0), np.maximum(-value, 0)


def gross_flows(model: Model, values: Array, states: Array) -> tuple[Array, Array]:
    """All that enters each compartment, and all that leaves it."""
    known = dict(zip(model.names, (0.0, *states, *values), strict=True))
    inflow, outflow = np.zeros(states.shape), np.zeros(states.shape)
    for flow, rate in zip(model.flows, model.guarded_rates, strict=True):
        forward, backward = _parts(rate, known, model.compartments)
        for name, gain, loss in ((flow.target, forward, backward), (flow.source, backward, forward)):
            if name:
                inflow[model.index(name)] += gain
                outflow[model.index(name)] += loss
    return inflow, outflow


@dataclass(frozen=True)
class Balance:
    """The equations of an equilibrium on one support, with laws @ u = totals."""

    model: Model
    values: Array
    support: Support
    laws: Array
    totals: Array

    def states(self, logs: Array) -> Array:
        states = np.zeros((len(self.support), *logs.shape[1:]))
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

    def solve(self) -> tuple[list[Array], int]:
        """The isolated roots, and the dimension of any family of roots that was met."""
        k = int(self.support.sum())
        if k == 0:
            return ([] if self.totals.any() else [np.zeros(len(self.support))]), 0
        rng = np.random.default_rng(0)
        sizes = (
            np.log(np.abs(self.totals).max()) + np.zeros(STARTS)
            if self.totals.any()
            else rng.uniform(-3, 20, STARTS)
        )
        logs, found = sizes - rng.random((k, STARTS)) * rng.choice([2, 7, 16], STARTS), []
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
