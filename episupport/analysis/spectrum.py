"""The eigenvalues of a Jacobian, with the slow ones kept accurate beside very fast ones."""

from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.values import Array

ZERO = 1e-12
"""A real part this small, relative to its eigenvalue's scale, counts as zero."""
SLOW = 1e-6
"""A rate this far below the fastest loses too many digits beside it."""


def in_order(eigenvalues: Any) -> Any:
    return np.sort_complex(eigenvalues)[::-1]


def free_eigenvalues(jacobian: Array, laws: Array) -> tuple[Any, Array]:
    """The eigenvalues for disturbances that keep `laws`, and for each the scale that its round-off is relative to."""
    from scipy.linalg import null_space

    if not np.isfinite(jacobian).all():
        raise InputError(
            "A rate has no derivative at an equilibrium, as sqrt(I) has none at 0, so it cannot be linearised."
        )
    basis = null_space(laws) if len(laws) else np.eye(len(jacobian))
    modes = np.linalg.eigvals(basis.T @ jacobian @ basis) + 0j
    modes = modes[np.argsort(np.abs(modes))]
    scales = np.full(len(modes), np.abs(np.diag(jacobian)).max() + np.abs(modes).max(initial=0))
    speeds = np.abs(jacobian).max(axis=0)
    slow_speed, count = (
        speeds[speeds < SLOW * speeds.max()].max(initial=0),
        np.sum(np.abs(modes) < SLOW * scales),
    )
    if slow_speed and count:
        slow, finer = _slow_eigenvalues(jacobian, laws, slow_speed / np.maximum(speeds, slow_speed))
        if np.all(finer[:count] < scales[:count]):
            modes[:count], scales[:count] = slow[:count], finer[:count]
    return modes, scales


def _slow_eigenvalues(jacobian: Array, laws: Array, shrink: Array) -> tuple[Any, Array]:
    """Solve J C x = λ C x, smallest λ first. C shrinks the columns of the compartments that are left quickly."""
    from scipy.linalg import eig, qr

    # Each law is used to eliminate a slow compartment, so that no fast column is mixed into the others.
    order = qr(laws * shrink, pivoting=True)[2] if len(laws) else np.arange(len(shrink))
    gone, kept = order[: len(laws)], order[len(laws) :]
    matrix = jacobian[np.ix_(kept, kept)] - jacobian[np.ix_(kept, gone)] @ np.linalg.solve(
        laws[:, gone], laws[:, kept]
    )
    matrix, C = matrix * shrink[kept], np.diag(shrink[kept])
    with np.errstate(all="ignore"):
        modes, left, right = eig(matrix, C, left=True)
        overlaps = np.abs(np.sum(left.conj() * (C @ right), axis=0))
        scales = (np.abs(matrix).max() + np.abs(modes)) / overlaps
    order = np.argsort(np.abs(modes))
    return modes[order], scales[order]
