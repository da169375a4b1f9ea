"""The two halves of a diffusion step, each as NumPy and as loops for the compiler.

With L the second difference, `spread` is the explicit half, r L u, and `settle` the implicit one,
solving (I - r L) v = u. Both act along the last axis of a (lines, nodes) array. A no-flux end has a
ghost node equal to its neighbour. `held` says which ends are Dirichlet instead: they keep their value.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from episupport.models.values import Array


class Operations(NamedTuple):
    spread: Callable[..., None]
    factor: Callable[..., Any]
    settle: Callable[..., None]
    absorb: Callable[..., None]
    """Add a change to a state, and clear the change."""
    hold: Callable[..., None]
    """Put the Dirichlet values back."""
    copy: Callable[..., None]
    stack: Callable[..., Any]
    """Gather the factors of several matrices."""


def diagonals(r: float, nodes: int, held: tuple[bool, bool]) -> Array:
    """The three diagonals of I - r L, each entry in its own row's position."""
    below, centre, above = bands = np.outer([-r, 1 + 2 * r, -r], np.ones(nodes))
    below[0], centre[0], above[0] = (0, 1, 0) if held[0] else (0, 1 + 2 * r, -2 * r)
    below[-1], centre[-1], above[-1] = (0, 1, 0) if held[1] else (-2 * r, 1 + 2 * r, 0)
    return bands


def _spread(u: Array, r: float, change: Array) -> None:
    change[:, 1:-1] += r * ((u[:, :-2] - u[:, 1:-1]) + (u[:, 2:] - u[:, 1:-1]))
    change[:, 0] += 2 * r * (u[:, 1] - u[:, 0])
    change[:, -1] += 2 * r * (u[:, -2] - u[:, -1])


def _factor(bands: Array) -> Any:
    from scipy.linalg.lapack import dgttrf

    # The transpose is diagonally dominant by columns, so LAPACK exchanges no rows and tiny values
    # keep their sign.
    return dgttrf(bands[2, :-1], bands[1], bands[0, 1:])[:5]


def _settle(factors: Any, u: Array) -> None:
    from scipy.linalg.lapack import dgttrs

    u[:] = dgttrs(*factors, u.T, trans="T")[0].T


def _spread_loops(u: Array, r: float, change: Array) -> None:
    lines, n = u.shape
    for i in range(lines):
        for j in range(n - 2):
            change[i, j + 1] += r * ((u[i, j] - u[i, j + 1]) + (u[i, j + 2] - u[i, j + 1]))
        change[i, 0] += 2 * r * (u[i, 1] - u[i, 0])
        change[i, n - 1] += 2 * r * (u[i, n - 2] - u[i, n - 1])


def _factor_loops(bands: Array) -> Array:
    """Thomas's algorithm: turn the diagonals into multipliers, reciprocal pivots and scaled upper entries."""
    for j in range(bands.shape[1]):
        if j:
            bands[1, j] -= bands[0, j] * bands[2, j - 1]
            bands[0, j] *= bands[1, j - 1]
        bands[1, j] = 1 / bands[1, j]
        bands[2, j] *= bands[1, j]
    return bands


def _settle_loops(factors: Array, u: Array) -> None:
    lines, n = u.shape
    for i in range(lines):
        carried = 0.0
        for j in range(n):
            carried = u[i, j] - factors[0, j] * carried
            u[i, j] = carried * factors[1, j]
        carried = 0.0
        for j in range(n - 1, -1, -1):
            carried = u[i, j] - factors[2, j] * carried
            u[i, j] = carried


def _absorb(change: Array, u: Array) -> None:
    u += change
    change.fill(0)


def _absorb_loops(change: Array, u: Array) -> None:
    for i in range(u.shape[0]):
        for j in range(u.shape[1]):
            u[i, j] += change[i, j]
            change[i, j] = 0


def _hold_loops(u: Array, positions: Any, values: Array) -> None:
    for k in range(len(positions)):
        u[positions[k]] = values[k]


def _copy_loops(source: Array, target: Array) -> None:
    for j in range(len(source)):
        target[j] = source[j]


IN_NUMPY = Operations(
    _spread, _factor, _settle, _absorb, np.ndarray.put, lambda source, to: np.copyto(to, source), list
)


@cache
def compiled(jit: Any) -> Operations:
    loops = (_spread_loops, _factor_loops, _settle_loops, _absorb_loops, _hold_loops, _copy_loops)
    return Operations._make(
        [*map(jit, loops), lambda factors: np.array(factors) if factors else np.zeros((0, 3, 0))]
    )
