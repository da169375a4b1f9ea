"""Time stepping."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

import episupport as epi
from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    f, u = epi.models.SIR.rhs({"beta": 2, "gamma": 0.5}), np.array([900.0, 100, 0])
    step = epi.euler(f, 0, u, 0.5)
    mistakes = {
        "That is a step of a whole day.": epi.euler(f, 0, u, 1),
        "Use the old S for both equations.": (step[0], 75 + step[0] / 10, step[2]),
    }
    return Answer(step, mistakes, rtol=1e-3)


def exercise_2() -> Answer:
    order = epi.convergence({0.3: 0.0810, 0.1: 0.00302}.__getitem__, [0.3, 0.1]).order
    return Answer(order, {"The step was divided by 3, not by 2.": order * math.log2(3)}, rtol=0.01)


def exercise_3() -> Answer:
    def f(t: float, u: Any) -> Any:
        return t - u**2

    def two_slopes(delay: float, reach: float, weight: float) -> Any:
        return u + 0.5 * ((1 - weight) * f(1, u) + weight * f(1 + delay, u + reach * f(1, u)))

    u = np.array([0.3, 2.0])
    mistakes = {
        "The second slope belongs to the time t + dt.": two_slopes(0, 0.5, 0.5),
        "That is the midpoint method: also of second order, but not this one.": two_slopes(0.25, 0.25, 1),
    }
    return Answer(
        two_slopes(0.5, 0.5, 0.5), mistakes, rtol=1e-9, probe=lambda step: step(f, 1.0, u.copy(), 0.5)
    )


def exercise_4() -> Answer:
    rate = -0.01 + 0.2j
    limit = brentq(lambda dt: abs(epi.theory.amplification(epi.euler, rate * dt)) - 1, 0.01, 100)
    mistakes = {
        "2 / |λ| is the limit only for a real eigenvalue.": 2 / abs(rate),
        "The imaginary part matters.": 2 / 0.01,
    }
    return Answer(limit, mistakes)


def exercise_5() -> Answer:
    def excess(method: Any) -> float:
        return epi.solve(epi.Model("-> I : I / 2"), {}, {"I": 1}, [0, 10], method=method, dt=1)["I"][
            -1
        ] / math.exp(5)

    return Answer(excess(epi.implicit_euler), {"That is explicit Euler.": excess(epi.euler)})
