"""The eigenvalues of a Jacobian, with the slow ones kept accurate beside very fast ones."""

from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.expressions import COMPLEX, COMPLEX_STEP
from episupport.models.system import RightHandSide
from episupport.models.values import Array

ZERO = 1e-12
"""A real part this small, relative to its eigenvalue's scale, counts as zero."""
SLOW = 1e-6
"""A rate this far below the fastest loses too many digits beside it."""


def in_order(eigenvalues: Any) -> Any:
    return np.sort_complex(eigenvalues)[::-1]


def free_eigenvalues(f: RightHandSide, u: Array, laws: Array) -> tuple[Any, Array]:
    """The eigenvalues for disturbances that keep `laws`, and for each the scale that its round-off is relative to."""
    from scipy.linalg import null_space

    jacobian = f.jacobian(0, u)
    if not np.isfinite(jacobian).all():
        raise InputError(
            "A rate has no derivative at an equilibrium, as sqrt(I) has none at 0, so it cannot be linearised."
        )
    basis = null_space(laws) if len(laws) else np.eye(len(jacobian))
    modes = np.linalg.eigvals(basis.T @ jacobian @ basis) + 0j
    modes = modes[np.argsort(np.abs(modes))]
    scales = np.full(len(modes), np.abs(np.diag(jacobian)).max() + np.abs(modes).max(initial=0))
    count = np.sum(np.abs(modes) < SLOW * scales)
    if count and ((terms := _terms(f, u)) < SLOW * terms.max())[terms > 0].any():
        reduced, terms = _without_laws(jacobian, terms, laws)
        # A compartment that is left quickly has a large column, and one that follows others quickly a large row.
        for slow, finer in map(_slow_eigenvalues, (reduced, reduced.T), (terms, terms.T)):
            if np.all(finer[:count] < scales[:count]):
                modes[:count], scales[:count] = slow[:count], finer[:count]
    return modes, scales


def _terms(f: RightHandSide, u: Array) -> Array:
    """The size of the terms behind each entry of the Jacobian. An entry in which they cancel is not a slow one."""
    points, columns = u[:, None] + 1j * COMPLEX_STEP * np.eye(len(u)), []
    with np.errstate(all="ignore"):
        for batch in f.model.batches(len(u)):
            slopes = [
                np.abs(np.imag(rate)) for rate in f.model.rates(0.0, points[:, batch], f.values, COMPLEX)
            ]
            columns.append(np.add(*f.model.exchange(slopes, points[:, batch].shape[1:])))
    return np.hstack(columns) / COMPLEX_STEP


def _without_laws(jacobian: Array, terms: Array, laws: Array) -> tuple[Array, Array]:
    """Each law eliminates a slow compartment, so that no fast column is mixed into the others."""
    from scipy.linalg import qr

    if not len(laws):
        return jacobian, terms
    speeds = np.maximum(terms.max(axis=0), SLOW * terms.max())
    gone, kept = np.split(qr(laws / speeds, pivoting=True)[2], [len(laws)])
    mixing, rows, sizes = np.linalg.solve(laws[:, gone], laws[:, kept]), jacobian[kept], terms[kept]
    return rows[:, kept] - rows[:, gone] @ mixing, sizes[:, kept] + sizes[:, gone] @ np.abs(mixing)


def _slow_eigenvalues(jacobian: Array, terms: Array) -> tuple[Any, Array]:
    """Solve J C x = λ C x, smallest λ first, where C shrinks the large columns to the size of the rest."""
    from scipy.linalg import eig

    speeds = terms.max(axis=0)
    slow = speeds[speeds < SLOW * speeds.max()].max(initial=0) or speeds.max() or 1
    C = np.diag(slow / np.maximum(speeds, slow))
    with np.errstate(all="ignore"):
        modes, left, right = eig(jacobian @ C, C, left=True)
        scales = (slow + np.abs(modes)) / np.abs(np.sum(left.conj() * (C @ right), axis=0))
    order = np.argsort(np.abs(modes))
    return modes[order], scales[order]
