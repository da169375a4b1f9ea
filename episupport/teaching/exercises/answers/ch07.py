"""Consistency and stability."""

import math

from episupport.teaching.exercises.checking import Answer


def exercise_1() -> Answer:
    mistakes = {
        "41 nodes make 40 intervals.": (4 / 41) ** 2 / 0.05,
        "That is r = 1. The limit is 1/2.": 0.1**2 / 0.025,
    }
    return Answer(0.5 * 0.1**2 / 0.025, mistakes)


def exercise_2() -> Answer:
    finer = math.sqrt(100)
    mistakes = {
        "There are more nodes as well as more steps.": finer**2,
        "The scheme is of second order in dx.": 100**3,
    }
    return Answer(finer**3, mistakes)


def exercise_3() -> Answer:
    fastest = 4 / 0.1**2
    return Answer(2 / (fastest + 100), {"That is diffusion's limit alone. The two rates add.": 2 / fastest})


def exercise_4() -> Answer:
    r = (1 / 12) / (1 / 2)
    mistakes = {
        "The term in dt has a factor of 1/2.": (1 / 12, 2),
        "The r is right. Measure the order on a problem with no source.": (r, 2),
    }
    # The next terms of the truncation error are in dt² and dx⁴.
    return Answer((r, 4), mistakes, rtol=0.02)


def exercise_5() -> Answer:
    root = math.hypot(4 * 0.1, 1)
    return Answer(root + 0.4, {"That is the smaller root. The other one decides.": root - 0.4})
