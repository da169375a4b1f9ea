"""Whether small disturbances of an equilibrium die away."""

import numpy as np

from episupport.methods.kinds import Matrix, Values


def routh_array(coefficients: "Values") -> np.ndarray:
    """Routh's array of a polynomial, given with its highest power first (chapter 13).

    The first column changes sign once for each root with a positive real part. A zero in that column
    means that the polynomial is not stable, and stops the array: ``epi.routh_hurwitz`` goes on from there.

    >>> routh_array([1, 6, 11, 6])
    array([[ 1., 11.],
           [ 6.,  6.],
           [10.,  0.],
           [ 6.,  0.]])
    """
    array = np.zeros((len(coefficients), (len(coefficients) + 1) // 2))
    for k, coefficient in enumerate(coefficients):
        array[k % 2, k // 2] = coefficient
    for row in range(2, len(array)):
        older, above = array[row - 2], array[row - 1]
        if above[0] == 0:
            raise ZeroDivisionError(f"Row {row - 1} starts with zero, so the polynomial is not stable.")
        array[row, :-1] = older[1:] - older[0] / above[0] * above[1:]
    return array


def dispersion_relation(J: "Matrix", D: "Values", k: "Values") -> np.ndarray:
    """The eigenvalues of J - k² diag(D), largest real part first, with a row for each k (chapter 13).

    J is the Jacobian of the reaction at a uniform equilibrium, and D holds the diffusion coefficients. The
    real part of the first eigenvalue is the growth rate of the wave cos(k x).

    >>> dispersion_relation([[1.0]], [0.5], [0, 1, 2])[:, 0].real
    array([ 1. ,  0.5, -1. ])
    """
    matrices = J - np.reshape(k, (-1, 1, 1)) ** 2 * np.diag(D)
    return np.sort_complex(np.linalg.eigvals(matrices))[:, ::-1]
