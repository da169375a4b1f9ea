"""The disease-free state, in numbers.

Without infection most models are linear, and elimination solves them. The others go to the search for roots.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from episupport.analysis.roles import Roles, no_one_state
from episupport.analysis.roots import Balance, gross_flows
from episupport.analysis.structure import Mask
from episupport.analysis.supports import supports
from episupport.models.model import Model
from episupport.models.values import Array

CANCELLED = 1e-12
"""A sum this small, beside the terms that made it, is zero."""


@dataclass(frozen=True)
class _Problem:
    """Which slots to solve for, beside the given sizes. Two with the same `key` have the same answer."""

    key: tuple[Any, ...]
    model: Model
    values: Any = field(compare=False)
    unknown: Mask = field(compare=False)
    given: Array = field(compare=False)


def disease_free(model: Model, values: Any, roles: Roles, given: Array) -> list[Array]:
    """The state. If the model leaves sizes open, there are two: with 1 for each, and with unrelated large numbers."""
    used = {name for flow in compress(model.flows, roles.going) for name in flow.rate.names}
    key = (
        given.tobytes(),
        *(v.tobytes() for name, v in zip(model.parameters, values, strict=True) if name in used),
    )
    for names in roles.attempts(bool(given.any())):
        states = _solve(_Problem((names, *key), model, values, model.mask(names), given))
        if states and (states[0].any() or names != roles.unknown):
            return [state.copy() for state in states]
    raise no_one_state(several=False)


@lru_cache(maxsize=256)
def _solve(problem: _Problem) -> list[Array]:
    n = len(problem.given)
    spares = np.array([np.ones(n), 1000 * np.sqrt(np.arange(n) + 2)])
    with np.errstate(all="ignore"):
        if (equations := _linear_equations(problem)) is not None:
            states = _eliminate(problem, *equations, spares)
        else:
            states = [state for spare in spares if (state := _search(problem, spare)) is not None]
    return states[:1] if len(states) == 2 and np.array_equal(states[0], states[1]) else states


def _linear_equations(problem: _Problem) -> tuple[Array, Array] | None:
    """[A | b], if the slopes of the unknown slots are A x + b, and the sizes of the terms behind each entry."""
    model, unknown, k, far = problem.model, problem.unknown, int(problem.unknown.sum()), 2.0**100
    tests = np.random.default_rng(0).uniform(0.5, 1, (k, 3)) * [1e-3, 1, 1e9]
    states = np.repeat(problem.given[:, None], k + 4, axis=1)
    states[unknown] = np.hstack([far * np.eye(k), np.zeros((k, 1)), tests]) + 1 / far
    inflow, outflow = (gross[unknown] for gross in gross_flows(model, problem.values, states))
    slopes, terms = inflow - outflow, inflow + outflow
    matrix = np.hstack([(slopes[:, :k] - slopes[:, [k]]) / far, slopes[:, [k]]])
    sizes = np.hstack([terms[:, :k] / far, terms[:, [k]]])
    matrix[:, k] -= matrix[:, :k].sum(axis=1) / far
    matrix[np.abs(matrix) <= CANCELLED * sizes] = 0
    error = np.abs(matrix @ np.vstack([tests, np.ones(3)]) - slopes[:, k + 1 :])
    return (matrix, sizes * (matrix != 0)) if (error <= CANCELLED * terms[:, k + 1 :]).all() else None


def _eliminate(problem: _Problem, matrix: Array, sizes: Array, spares: Array) -> list[Array]:
    """Gauss-Jordan elimination from the last unknown to the first, so that the first ones are left open."""
    k, pivots = len(matrix), {}
    unused = np.ones(k, dtype=bool)
    for column in reversed(range(k)):
        row = int(np.argmax(np.abs(matrix[:, column]) * unused))
        if not (unused[row] and matrix[row, column]):
            continue
        pivots[column], unused[row] = row, False
        others = np.flatnonzero((matrix[:, column] != 0) & (np.arange(k) != row))
        factors = matrix[others, column] / matrix[row, column]
        sizes[others] += np.outer(np.abs(factors), sizes[row])
        reduced = matrix[others] - np.outer(factors, matrix[row])
        matrix[others] = np.where(np.abs(reduced) > CANCELLED * sizes[others], reduced, 0)
    if matrix[unused].any():
        return []
    columns, rows, states = list(pivots), list(pivots.values()), []
    for spare in spares:
        x, state = np.append(spare[problem.unknown], 1), problem.given.copy()
        x[columns] = 0
        x[columns] = -(matrix[rows] @ x) / matrix[rows, columns] + 0.0
        state[problem.unknown] = x[:-1]
        states.append(state)
    return states


def _search(problem: _Problem, spare: Array) -> Array | None:
    """The root with the most slots occupied: logistic growth also has the state with nobody in it."""
    found = _roots_on(problem, problem.unknown, spare)
    if not found:
        smaller = supports(problem.model, problem.values, problem.unknown, problem.given)
        found = [root for support in smaller for root in _roots_on(problem, support, spare)]
    most = max(map(np.count_nonzero, found), default=0)
    found = [root for root in found if np.count_nonzero(root) == most]
    if len(found) > 1:
        raise no_one_state(several=True)
    return found[0] if found else None


def _roots_on(problem: _Problem, support: Mask, spare: Array) -> list[Array]:
    """Where roots form a family, the first slots that move along it take their spare sizes."""
    model, values = problem.model, problem.values

    def solve(held: Mask) -> tuple[list[Array], int]:
        beside = np.where(held, spare, problem.given)
        return Balance(model, values, support & ~held, np.zeros((0, len(held))), np.zeros(0), beside).solve()

    held = np.zeros_like(support)
    roots, family = solve(held)
    for slots in (*map(model.mask, zip(model.compartments)), *np.eye(len(held), dtype=bool)):
        more = slots & support & ~held
        if 0 < more.sum() <= family:
            found, left = solve(held | more)
            if left == family - more.sum() and (found or left):
                held, roots, family = held | more, found, left
    flows = (gross_flows(model, values, root) for root in roots)
    return [u for u, (a, b) in zip(roots, flows, strict=True) if np.allclose(a[held], b[held], 1e-9, 0)]
