"""Gillespie's method for SIR: many small runs, and a few large ones. The answer is the mean share infected."""

from functools import partial
from typing import Any

import numpy as np

import episupport as epi
from benchmarks.race import Call, Race
from benchmarks.school import BETA, GAMMA, PARAMS

TIMES = np.linspace(0, 60, 61)


def ours(N: int, cases: int, runs: int) -> Call:
    model, params = (
        epi.Model("S -> I : beta * S * I \n I -> R : gamma * I"),
        {"beta": BETA / N, "gamma": GAMMA},
    )
    start = {"S": N - cases, "I": cases}
    return lambda: epi.simulate(model, params, start, TIMES, runs=runs, seed=0)["R"][:, -1].mean() / N


def by_rebop(N: int, cases: int, runs: int, bare: bool) -> Call:
    """With `bare`, call its Rust core directly, to leave out the cost of wrapping each run in xarray."""
    import rebop

    model, start, steps = rebop.Gillespie(), {"S": N - cases, "I": cases}, len(TIMES) - 1
    model.add_reaction(BETA / N, ["S", "I"], ["I", "I"])
    model.add_reaction(GAMMA, ["I"], ["R"])
    model.gillespie.set_init(start)

    def run(seed: int) -> Any:
        if bare:
            return model.gillespie.run(TIMES[-1], steps, params={}, seed=seed)[1]["R"][-1]
        return model.run(start, TIMES[-1], steps, rng=seed)["R"].values[-1]

    return lambda: np.mean([run(seed) for seed in range(runs)]) / N


def expected(N: int, cases: int) -> float:
    """The deterministic final size, times the chance of an epidemic."""
    escaped = epi.exact.sir_final_size(PARAMS, {"S": N - cases, "I": cases}).escaped
    return (1 - (GAMMA / BETA) ** cases) * (1 - escaped / N)


def _race(title: str, N: int, cases: int, runs: int, tolerance: float) -> Race:
    entrants = {
        "episupport": partial(ours, N, cases, runs),
        "rebop": partial(by_rebop, N, cases, runs, False),
        "rebop, core only": partial(by_rebop, N, cases, runs, True),
    }
    return Race(title, entrants, partial(expected, N, cases), tolerance)


SCHOOL = _race("Gillespie, 763 people, 10,000 runs", 763, 1, 10_000, 0.02)
CITY = _race("Gillespie, a million people, 10 runs", 10**6, 100, 10, 1e-3)
