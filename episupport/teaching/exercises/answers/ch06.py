"""Finite differences."""

import math
from typing import Any

import numpy as np

import episupport as epi
from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    mistakes = {
        "The distance grows like the root of the time.": 100 / math.sqrt(2 * 50),
        "Mind the 2.": 100**2 / 50,
    }
    return Answer(100**2 / (2 * 50), mistakes)


def exercise_2() -> Answer:
    start, grid = {"u": [8, 0, 0, 4]}, epi.Grid(0, 3, nodes=4)
    run = epi.solve_pde(
        epi.models.HEAT, {}, start, [0, 1], grid=grid, diffusion={"u": 0.25}, method="explicit", dt=1
    )
    padded = np.pad([8, 0, 0, 4], 1, "edge")
    return Answer(
        run["u"][-1],
        {"The ghost mirrors the second node, not the first.": padded[1:-1] + np.diff(padded, 2) / 4},
    )


def exercise_3() -> Answer:
    return Answer(
        8 * 0.5 * 0.5 / (2 * 0.01), {"Integrating twice brings a factor of 1/2.": 8 * 0.5 * 0.5 / 0.01}
    )


def exercise_4() -> Answer:
    below, above, b = np.random.default_rng(0).random((3, 6))
    centre = 2 + np.arange(6.0)
    matrix = np.diag(below[1:], -1) + np.diag(centre) + np.diag(above[:-1], 1)

    def probe(thomas: Any) -> Any:
        return thomas(below.copy(), centre.copy(), above.copy(), b.copy())

    return Answer(np.linalg.solve(matrix, b), rtol=1e-9, probe=probe)


def exercise_5() -> Answer:
    rate = 0.01 * math.pi**2
    return Answer(
        rate, {"The times are a quarter of a day apart.": rate / 4, "Multiply by D.": math.pi**2}, rtol=0.01
    )
