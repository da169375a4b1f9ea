"""The boarding-school problem that most of the races share."""

from typing import Any

import numpy as np

import episupport as epi

BETA, GAMMA, N, END = 1.66, 0.45, 763, 14.0
PARAMS, START, DAYS = {"beta": BETA, "gamma": GAMMA}, {"S": N - 1, "I": 1}, np.arange(END + 1)
U0 = np.array([N - 1.0, 1, 0])


def slopes(t: float, u: Any, beta: float = BETA, gamma: float = GAMMA) -> list[float]:
    S, I, R = u
    infection, recovery = beta * S * I / (S + I + R), gamma * I
    return [-infection, infection - recovery, recovery]


def exact() -> Any:
    """I on each day, from the parametric solution."""
    return epi.exact.sir(PARAMS, START, DAYS)["I"]
