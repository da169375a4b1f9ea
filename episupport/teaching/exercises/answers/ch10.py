"""Parareal."""

import math

import numpy as np
from scipy.optimize import brentq

import episupport as epi
from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    last = [epi.theory.parareal_amplification(3, k, fine=3, coarse=2) for k in range(4)]
    return Answer(last[:3], {"Start with k = 0, the coarse solution.": last[1:]})


def exercise_2() -> Answer:
    first_right = next(
        k for k in range(99) if epi.theory.parareal_amplification(50, k, fine=1, coarse=0) == 1
    )
    return Answer(first_right, rtol=0)


def exercise_3() -> Answer:
    longest = brentq(lambda H: abs(1 - H) + abs(math.exp(-H) - (1 - H)) - 1, 0.5, 2)
    return Answer(longest, {"That takes r to be 0, but the slice is not that long.": 1.5})


def exercise_4() -> Answer:
    params = {"beta": 1.66, "gamma": 0.45}
    coarse = epi.propagator(epi.models.SIR, params, method=epi.rk4)
    fine = epi.propagator(epi.models.SIR, params, steps=100)
    count = epi.parareal(coarse, fine, {"S": 762, "I": 1}, np.arange(15), tol=1e-6).iterations
    return Answer(count, {"The first coarse pass is not a correction.": count + 1}, rtol=0)


def exercise_5() -> Answer:
    order, corrections = 1, 2
    return Answer(
        order * (corrections + 1), {"That is after one correction.": order * corrections}, rtol=0.05
    )
