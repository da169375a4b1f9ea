"""SEIR with a contact matrix: a year's solution and the reproduction number."""

from functools import partial
from typing import Any

import numpy as np

import episupport as epi
from benchmarks.race import Call, Race

TEXT = "N = S + E + I + R\nS -> E : q * S * (C @ (I / N))\nE -> I : sigma * E\nI -> R : gamma * I"
Q, SIGMA, GAMMA, DAYS = 0.5, 0.3, 0.2, np.arange(366.0)


def population(groups: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    return rng.random((groups, groups)) * 2 / groups, rng.uniform(1e4, 1e6, groups)


def ours(groups: int) -> Call:
    import scipy.integrate  # noqa: F401 - the peer is not charged for importing it either

    C, people = population(groups)

    def call() -> Any:
        model, params = epi.Model(TEXT, ["E", "I"], groups), {"q": Q, "C": C, "sigma": SIGMA, "gamma": GAMMA}
        run = epi.solve(model, params, {"S": people, "I": 1}, DAYS)
        return epi.r0(model, params, at={"S": people}), run["R"][-1].sum() / people.sum()

    return call


def by_hand(groups: int) -> Call:
    from scipy.integrate import odeint

    C, people = population(groups)

    def slopes(u: Any, t: float) -> Any:
        S, E, I, R = u.reshape(4, groups)
        new = Q * S * (C @ (I / (S + E + I + R)))
        return np.concatenate([-new, new - SIGMA * E, SIGMA * E - GAMMA * I, GAMMA * I])

    def call() -> Any:
        start = np.concatenate([people, np.repeat([0, 1, 0], groups)])
        end = odeint(slopes, start, DAYS, rtol=1e-10, atol=1e-10)[-1]
        return np.abs(np.linalg.eigvals(Q * C / GAMMA)).max(), end[-groups:].sum() / people.sum()

    return call


def race(groups: int) -> Race:
    entrants = {"episupport": partial(ours, groups), "odeint and eigvals": partial(by_hand, groups)}
    return Race(f"SEIR with {groups} groups, a year and R0", entrants, lambda: by_hand(groups)(), 1e-7)
