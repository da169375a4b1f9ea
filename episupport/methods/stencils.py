"""Diffusion without forming a matrix, on an interval or a rectangle, in time proportional to the nodes.

Along a line of nodes, (A u)[j] = left[j] (u[j-1] - u[j]) + right[j] (u[j+1] - u[j]). The pair (left, right)
is a stencil. It acts along the last axis of u, and any earlier axes are other lines or other compartments.
"""

import numpy as np

from episupport.methods.kinds import Values


def diffusion_stencil(D: "Values", dx: float, held: "Values" = False) -> "tuple[Values, Values]":
    """The stencil of (D u_x)_x, from D at every node. The ends have no flux (chapter 9).

    Nodes at which `held` is true keep their value instead, as a Dirichlet end does.

    >>> diffusion_stencil(np.ones(4), 0.5)
    (array([0., 4., 4., 8.]), array([8., 4., 4., 0.]))
    """
    between = (D[..., :-1] + D[..., 1:]) / 2 / dx**2  # half-way from each node to the next
    left, right = np.zeros(D.shape), np.zeros(D.shape)
    left[..., 1:] = right[..., :-1] = between
    # A ghost node mirrors the neighbour, which therefore counts twice.
    right[..., 0] *= 2
    left[..., -1] *= 2
    return np.where(held, 0, left), np.where(held, 0, right)


def apply_stencil(stencil: "tuple[Values, Values]", u: "Values") -> np.ndarray:
    """A u, for the A of a stencil (chapter 9).

    >>> apply_stencil(diffusion_stencil(np.ones(4), 1.0), np.array([0, 1, 0, 0]))
    array([ 2., -2.,  1.,  0.])
    """
    left, right = stencil
    rise = u[..., 1:] - u[..., :-1]
    result = np.zeros(u.shape)
    result[..., :-1] = right[..., :-1] * rise
    result[..., 1:] -= left[..., 1:] * rise
    return result


def solve_stencil(stencil: "tuple[Values, Values]", c: float, b: "Values") -> np.ndarray:
    """The v with v - c A v = b, for the A of a stencil (chapter 9).

    No line is coupled to the next, so laid end to end they make one tridiagonal system.

    >>> solve_stencil(diffusion_stencil(np.ones(3), 1.0), 0.5, np.array([0, 6, 0]))
    array([2., 4., 2.])
    """
    from scipy.linalg.lapack import dgttrf, dgttrs

    left, right = ((c * weights * np.ones(b.shape)).ravel() for weights in stencil)
    # Given the transpose, LAPACK exchanges no rows. It is then Thomas's algorithm, and no value changes sign.
    factors = dgttrf(-right[:-1], 1 + left + right, -left[1:])[:5]
    return dgttrs(*factors, b.ravel(), trans="T")[0].reshape(b.shape)


def adi_step(stencils: "Values", u: "Values", dt: float, theta: float, source: "Values" = 0.0) -> np.ndarray:
    """The step of `theta_step`, made one direction at a time: alternating directions, or ADI (chapter 9).

    An interval has one stencil. A rectangle has one for y, the last axis of u, and then one for x, made with
    x as the last axis. There each bracket of the θ-method becomes a product of one for each direction,
    which keeps the order and the stability. theta = 0 is the plain explicit scheme. For the IMEX scheme,
    give the reaction f(t, u) as the `source`.

    >>> along = diffusion_stencil(np.ones(3), 1.0)
    >>> adi_step([along, along], np.diag([0, 9, 0]), 0.5, theta=1)
    array([[1., 2., 1.],
           [2., 4., 2.],
           [1., 2., 1.]])
    """
    directions = list(zip((-1, -2), stencils, strict=False))
    v = u
    for axis, stencil in reversed(directions if theta < 1 else []):
        start = v if theta > 0 else u
        v = v + (1 - theta) * dt * apply_stencil(stencil, start.swapaxes(axis, -1)).swapaxes(axis, -1)
    v = v + dt * source
    for axis, stencil in directions if theta > 0 else []:
        v = solve_stencil(stencil, theta * dt, v.swapaxes(axis, -1)).swapaxes(axis, -1)
    return v
