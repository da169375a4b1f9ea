"""The method of lines for the heat equation: du/dt = A u, with a matrix A in place of the derivatives."""

import numpy as np

from episupport.methods.kinds import Matrix, Values


def second_difference(nodes: int, dx: float, ends: tuple[str, str] = ("neumann", "neumann")) -> np.ndarray:
    """The matrix of (u[j-1] - 2 u[j] + u[j+1]) / dx², with a node on each end (chapter 6).

    A "neumann" end has no flux, by a ghost node equal to its neighbour. A "dirichlet" end has a row of
    zeros, so that it keeps the value that it starts with.

    >>> second_difference(4, 1.0, ends=("dirichlet", "neumann"))
    array([[ 0.,  0.,  0.,  0.],
           [ 1., -2.,  1.,  0.],
           [ 0.,  1., -2.,  1.],
           [ 0.,  0.,  2., -2.]])
    """
    L = np.eye(nodes, k=-1) - 2 * np.eye(nodes) + np.eye(nodes, k=1)
    for end, row, neighbour in zip(ends, (0, -1), (1, -2), strict=True):
        if end == "neumann":
            L[row, neighbour] = 2
        elif end == "dirichlet":
            L[row] = 0
        else:
            raise ValueError(f"An end is 'neumann' or 'dirichlet', not {end!r}.")
    return L / dx**2


def five_point_laplacian(Lx: "Matrix", Ly: "Matrix") -> "Matrix":
    """The sparse Laplacian on a rectangle with no flux, from the second differences in x and y (chapter 9).

    It acts on ``u.ravel()``, where u[i, j] is the value at (x[i], y[j]).

    >>> L = second_difference(3, 1.0)
    >>> five_point_laplacian(L, L).toarray()[4]
    array([ 0.,  1.,  0.,  1., -4.,  1.,  0.,  1.,  0.])
    """
    from scipy.sparse import csr_array, kronsum

    return kronsum(csr_array(Ly), csr_array(Lx), format="csc")


def theta_step(A: "Matrix", u: "Values", dt: float, theta: float, source: "Values" = 0.0) -> np.ndarray:
    """One step of du/dt = A u + source, with the share `theta` of A u taken at the new time (chapter 6).

    theta = 0 is the explicit scheme (FTCS), 1 the implicit one (BTCS), and 1/2 Crank-Nicolson. A may be
    dense or sparse.

    >>> theta_step(second_difference(5, 1.0), np.array([0, 0, 8, 0, 0]), 0.25, theta=0)
    array([0., 2., 4., 2., 0.])
    """
    from scipy.sparse import eye_array, issparse
    from scipy.sparse.linalg import spsolve

    known = u + (1 - theta) * dt * (A @ u) + dt * source
    if theta == 0:
        return known
    if issparse(A):
        return spsolve((eye_array(len(u)) - theta * dt * A).tocsc(), known)
    return np.linalg.solve(np.eye(len(u)) - theta * dt * A, known)


def thomas(below: "Values", centre: "Values", above: "Values", b: "Values") -> np.ndarray:
    """Solve a tridiagonal system by Thomas's algorithm, in time proportional to its size (chapter 6).

    Row j is below[j] x[j-1] + centre[j] x[j] + above[j] x[j+1] = b[j], so below[0] and above[-1] are not
    used. No rows are exchanged, which is safe if the matrix is diagonally dominant.

    >>> thomas([0, 1, 1], [2, 2, 2], [1, 1, 0], [4, 8, 8])
    array([1., 2., 3.])
    """
    if not len(below) == len(centre) == len(above) == len(b):
        raise ValueError("below, centre, above and b each need one entry for every row.")
    pivot, x = np.array(centre, dtype=float), np.array(b, dtype=float)
    for j in range(1, len(x)):  # eliminate the diagonal below
        multiplier = below[j] / pivot[j - 1]
        pivot[j] -= multiplier * above[j - 1]
        x[j] -= multiplier * x[j - 1]
    x[-1] /= pivot[-1]
    for j in range(len(x) - 2, -1, -1):  # substitute backwards
        x[j] = (x[j] - above[j] * x[j + 1]) / pivot[j]
    return x
