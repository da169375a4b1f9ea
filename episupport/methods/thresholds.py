"""Whether an outbreak takes off, and how many it infects in the end."""

import numpy as np

from episupport.methods.kinds import Matrix


def final_size(R0: float, s0: float = 1.0, i0: float = 0.0) -> float:
    """The fraction z of the population that an SIR outbreak infects, beyond its first cases (chapter 2).

    It solves z = s0 (1 - exp(-R0 (z + i0))), where s0 and i0 are the fractions susceptible and infectious
    at the start. With i0 = 0 it is the limit of a very few first cases.

    >>> round(final_size(2.0), 4), final_size(0.8)
    (0.7968, 0.0)
    """
    from scipy.optimize import brentq

    if R0 * s0 == 0 or (i0 == 0 and R0 * s0 <= 1):
        return 0.0

    def excess(z: float) -> float:
        return -s0 * np.expm1(-R0 * (z + i0)) / z - 1  # dividing by z removes the root z = 0

    return float(brentq(excess, 1e-200, s0, xtol=1e-300, maxiter=1000))


def next_generation_matrix(F: "Matrix", V: "Matrix") -> np.ndarray:
    """K = F V⁻¹, for infected compartments that follow dx/dt = (F - V) x (chapter 4).

    K[i, j] is the number of new cases in compartment i that one case starting in j causes.

    >>> next_generation_matrix([[0, 1.5], [0, 0]], [[0.5, 0], [-0.5, 0.25]])
    array([[6., 6.],
           [0., 0.]])
    """
    return np.linalg.solve(np.transpose(V), np.transpose(F)).T


def spectral_radius(K: "Matrix") -> float:
    """The largest modulus of an eigenvalue. For a next-generation matrix it is R0 (chapter 4).

    >>> round(spectral_radius([[0, 8], [2, 0]]), 12)
    4.0
    """
    return float(np.abs(np.linalg.eigvals(K)).max())
