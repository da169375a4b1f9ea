"""Implicit Euler with a guard on the root that it finds."""

from typing import Any

import numpy as np

from episupport import methods
from episupport.errors import InputError


def implicit_euler(f: Any, t: Any, u: Any, dt: Any) -> Any:
    """One step of implicit Euler: solve v = u + dt f(t + dt, v) by Newton's method.

    Newton uses ``f.jacobian(t, u)``, which a model's right-hand side has, or else differences.
    With a long step the equation has several roots, so the step is lengthened by stages where
    need be, to stay on the root that tends to `u` as `dt` tends to zero.

    >>> implicit_euler(lambda t, u: -u, 0, np.array([1.0]), 1.0)
    array([0.5])
    """
    origin = np.atleast_1d(np.asarray(u, dtype=float))
    v, reached, stride = origin, 0.0, 1.0
    while stride > 1e-12:
        stride = min(stride, 1 - reached)
        root = _newton(f, t, origin, (reached + stride) * dt, v)
        if root is None:
            stride /= 2
            continue
        v, reached, stride = root, reached + stride, 2 * stride
        if reached >= 1:
            return v.reshape(np.shape(u))
    raise InputError(
        f"Implicit Euler finds no state after a step of {dt:g} from t = {t:g}: the solution grows too fast. "
        f"Take a step shorter than {reached * dt:.3g}."
    )


def _newton(f: Any, t: float, u: Any, dt: float, v: Any) -> Any:
    """Solve v = u + dt f(t + dt, v), starting from `v`. Return None on failure."""
    for _ in range(25):
        matrix = np.eye(len(v)) - dt * _jacobian(f, t + dt, v)
        # The determinant is 1 at dt = 0. Where it has changed sign we are heading for another root.
        if not np.linalg.det(matrix) > 0:
            return None
        correction = np.linalg.solve(matrix, u + dt * f(t + dt, v) - v)
        v = v + correction
        if np.all(np.abs(correction) <= 1e-10 * np.abs(v) + 1e-14 * np.abs(v).max()):
            return v
    return None


def _jacobian(f: Any, t: float, v: Any) -> Any:
    if hasattr(f, "jacobian"):
        return f.jacobian(t, v)
    unit = np.abs(v).max() or 1.0
    return methods.jacobian(lambda w: f(t, unit * w), v / unit) / unit
