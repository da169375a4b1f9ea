"""Parareal, which shares the slices of a time interval among processors."""

import numpy as np

from episupport.methods.kinds import Crossing, Values


def parareal(G: "Crossing", F: "Crossing", u0: "Values", times: "Values", corrections: int) -> np.ndarray:
    """The iterates of parareal: U[k, j] is the state at times[j] after k corrections (chapter 10).

    G is the coarse propagator and F the fine one. Each is a function (t0, t1, u) that returns the state at t1.

    >>> parareal(lambda a, b, u: 2 * u, lambda a, b, u: 3 * u, 1.0, [0, 1, 2], corrections=2)
    array([[1., 2., 4.],
           [1., 3., 8.],
           [1., 3., 9.]])
    """
    slices = list(zip(times[:-1], times[1:], strict=True))
    U = np.empty((corrections + 1, len(times), *np.shape(u0)))
    U[:, 0] = u0
    for j, (a, b) in enumerate(slices):
        U[0, j + 1] = G(a, b, U[0, j].copy())
    for k in range(corrections):
        # These depend only on the last iterate, so each could have a processor of its own.
        jumps = [F(a, b, U[k, j].copy()) - G(a, b, U[k, j].copy()) for j, (a, b) in enumerate(slices)]
        for j, (a, b) in enumerate(slices):
            U[k + 1, j + 1] = G(a, b, U[k + 1, j].copy()) + jumps[j]
    return U
