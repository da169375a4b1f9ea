"""Formulas from the theory of the methods, to draw over measurements. Use them as ``epi.theory``."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.models.values import finite
from episupport.numerics.stability import amplification

__all__ = ["amplification", "imex_amplification", "imex_ellipse"]


def imex_amplification(z0: ArrayLike, z1: ArrayLike, theta: float) -> Any:
    """What a θ-IMEX step multiplies u by, for du/dt = (λ0 + λ1) u with λ0 explicit and z = λ dt.

    >>> print(imex_amplification(-0.5, -4, theta=1))
    0.1
    """
    return (1 + np.asarray(z0) + (1 - theta) * np.asarray(z1)) / (1 - theta * np.asarray(z1))


def imex_ellipse(z0: ArrayLike, theta: float) -> Any:
    """Whether θ-IMEX is stable at z0 = x + iy for every z1 in the left half-plane.

    That is θ²y² + (2θ - 1)(1 + x)² ≤ 2θ - 1, which at θ = 1/2 shrinks to the segment [-2, 0].

    >>> imex_ellipse([-1 + 0.9j, -1 + 1.1j], theta=1)
    array([ True, False])
    """
    if not 0.5 <= finite(theta, "theta") <= 1:
        raise InputError("theta must be from 1/2 to 1. Below 1/2, no z0 is stable for every z1.")
    x, y = np.real(z0), np.imag(z0)
    return (theta**2 * y**2 + (2 * theta - 1) * (1 + x) ** 2 <= 2 * theta - 1) & (np.abs(1 + x) <= 1)
