"""IMEX and splitting."""

import numpy as np
from scipy.linalg import expm

import episupport as epi
from episupport.teaching.exercises.checking import Answer

R = epi.theory.imex_amplification


def exercise_1() -> Answer:
    return Answer(R(-0.5, -9, 1), {"That treats both parts implicitly.": R(0, -9.5, 1)})


def exercise_2() -> Answer:
    size = abs(R(-1 + 0.9j, 4j, 0.5))
    return Answer(size, {"That is the square of the modulus.": size**2})


def exercise_3() -> Answer:
    limit = R(0, -1e12, 0.8)
    return Answer(limit, {"Mind the sign.": -limit})


def exercise_4() -> Answer:
    A, B, h = np.array([[-1, 1], [1, -1]]), np.diag([-2, 0]), 1e-4
    error = (expm(h * A) @ expm(h * B) - expm(h * (A + B))) @ [100, 0] * (0.1 / h) ** 2
    return Answer(
        error, {"That is the other order.": -error, "The term has a factor of 1/2.": 2 * error}, atol=0.01
    )


def exercise_5() -> Answer:
    # With no diffusion the step is two half steps of Euler, so its order is at most theirs.
    study = epi.convergence(lambda dt: (1 + dt / 2) ** (2 / dt) - np.e, [0.02, 0.01])
    return Answer(round(study.order), {"Measure it: is Euler accurate enough for that?": 2}, rtol=0.1)
