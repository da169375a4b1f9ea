"""Parareal for epidemics."""

import warnings
from functools import partial

import numpy as np

import episupport as epi
from episupport.teaching.exercises.checking import Answer

euler = partial(epi.propagator, epi.models.SIR, {"beta": 1.66, "gamma": 1 / 2.2})
SCHOOL = {"S": 762, "I": 1}


def exercise_1() -> Answer:
    speedup = partial(epi.theory.parareal_speedup, 100, slices=200, iterations=4)
    mistakes = {
        "Count the first coarse pass too.": speedup(ratio=0.008),
        "The coarse passes take time too.": speedup(ratio=0),
    }
    return Answer(speedup(ratio=0.01), mistakes)


def exercise_2() -> Answer:
    gains = epi.theory.parareal_speedup(np.arange(1, 99), slices=1024, iterations=3, ratio=1 / 256)
    fewest = 1 + np.argmax(gains > 1)
    return Answer(
        fewest, {"With as many workers as corrections, the coarse passes put you behind.": fewest - 1}, rtol=0
    )


def exercise_3() -> Answer:
    n = np.arange(1, 5000)
    return Answer(n[np.argmin(5 * n + 4e6 / n)], {"There are K + 1 coarse passes and K fine ones.": 1e6**0.5})


def exercise_4() -> Answer:
    result = epi.parareal(euler(steps=64), euler(steps=2**14), SCHOOL, np.linspace(0, 14, 1025), norm="max")
    enough = np.argmax(result.changes < 1e-4)
    return Answer(
        enough, {"That is when a stopping test would notice. When was it first true?": enough + 1}, rtol=0
    )


def exercise_5() -> Answer:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", epi.ConvergenceWarning)
        runs = [
            epi.parareal(euler(steps=m), euler(steps=64), SCHOOL, np.linspace(0, 28, 8)) for m in range(1, 9)
        ]
    return Answer(1 + [run.converged for run in runs].index(True), rtol=0)
