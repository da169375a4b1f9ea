"""Epidemics in space."""

import math

import episupport as epi
from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    D = (40 / 2) ** 2 / (365 / 5)
    return Answer(
        D, {"The speed is per year, so gamma must be too.": D * 365, "Square the 2 as well.": 2 * D}
    )


def exercise_2() -> Answer:
    mistakes = {
        "The speed goes like a square root.": 1 - (1 + 3 / 2) / 4,
        "That would stop the wave.": 1 - 1 / 4,
    }
    return Answer(1 - (1 + 3 / 2**2) / 4, mistakes)


def exercise_3() -> Answer:
    dx = 100 / 199
    mistakes = {"That is the limit in one dimension.": dx**2 / 2, "200 nodes make 199 intervals.": 0.5**2 / 4}
    return Answer(2 / (8 / dx**2), mistakes)


def exercise_4() -> Answer:
    end = epi.exact.sir_final_size({"beta": 1, "gamma": 0.25}, {"S": 1, "I": 1e-12})
    return Answer(end.escaped, {"That is the fraction infected.": end.infected}, rtol=0.02)


def exercise_5() -> Answer:
    growth = math.sqrt(0.8 - 0.25)
    mistakes = {"That is the speed in the long run. What do you measure?": 2 * growth}
    return Answer(2 * growth - 1.5 / growth * math.log(2) / 50, mistakes, rtol=0.008)
