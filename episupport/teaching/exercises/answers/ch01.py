"""SI and SIS."""

import math

import numpy as np

import episupport as epi
from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    t = np.linspace(0, 40, 4001)
    days = np.interp(99, epi.exact.logistic(0.4, 100, 1, t), t)
    return Answer(
        days, {"That gets you to 50%, or assumes that growth stays exponential.": math.log(99) / 0.4}
    )


def exercise_2() -> Answer:
    I = np.arange(10_001)
    rates = I * (10_000 - I) / 10_000
    return Answer(
        rates.max(), {"That is the number infected then. How fast is it rising?": I[rates.argmax()]}
    )


def exercise_3() -> Answer:
    end = epi.exact.sis({"beta": 0.001 * 10_000, "gamma": 2}, {"S": 9900, "I": 100}, [0, 100])
    mistakes = {"That is the number susceptible.": end["S"][-1], "With beta S I, R0 is beta N / gamma.": 0}
    return Answer(end["I"][-1], {**mistakes, "That is a fraction. How many people?": end["I"][-1] / 10_000})


def exercise_4() -> Answer:
    beta = (1 / 60) / (1 - 0.2)
    return Answer(1 / beta, {"That is how much shorter it must be. What is the new duration?": 60 - 1 / beta})


def exercise_5() -> Answer:
    # (0.45 i + 0.001) (1 - i) = 0.5 i for the infected fraction i.
    level = 10_000 * np.roots([0.45, 0.051, -0.001]).max()
    travel = epi.Model(epi.models.SIS.text + "S -> I : 0.001 * S")
    early = epi.solve(travel, {"beta": 0.45, "gamma": 0.5}, {"S": 9999, "I": 1}, [0, 20])["I"][-1]
    mistakes = {
        "That leaves out transmission within the town.": 10_000 * 0.001 / 0.501,
        "That is day 20, and the number is still rising. Solve for longer.": early,
    }
    return Answer(level, mistakes)
