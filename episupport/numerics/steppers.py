"""One step of each fixed-step method, as a textbook writes it.

A stepper is any function step(f, t, u, dt) that returns the state at t + dt.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from episupport.errors import InputError

Stepper = Callable[[Any, Any, Any, Any], Any]


def euler(f: Any, t: Any, u: Any, dt: Any) -> Any:
    """One step of explicit Euler, which is of first order.

    >>> euler(lambda t, u: -u, 0, 1.0, 0.1)
    0.9
    """
    return u + dt * f(t, u)


def rk4(f: Any, t: Any, u: Any, dt: Any) -> Any:
    """One step of the classical Runge-Kutta method, which is of fourth order.

    >>> round(rk4(lambda t, u: -u, 0, 1.0, 0.1), 7)
    0.9048375
    """
    k1 = f(t, u)
    k2 = f(t + dt / 2, u + dt / 2 * k1)
    k3 = f(t + dt / 2, u + dt / 2 * k2)
    k4 = f(t + dt, u + dt * k3)
    return u + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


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
        slope = f.jacobian(t + dt, v) if hasattr(f, "jacobian") else _differences(f, t + dt, v)
        matrix = np.eye(len(v)) - dt * slope
        # The determinant is 1 at dt = 0. Where it has changed sign we are heading for another root.
        if not np.linalg.det(matrix) > 0:
            return None
        correction = np.linalg.solve(matrix, u + dt * f(t + dt, v) - v)
        v = v + correction
        if np.all(np.abs(correction) <= 1e-10 * np.abs(v) + 1e-14 * np.abs(v).max()):
            return v
    return None


def _differences(f: Any, t: float, v: Any) -> Any:
    h = 1e-7 * (np.abs(v).max() or 1.0)
    return np.transpose([(f(t, v + h * e) - f(t, v - h * e)) / (2 * h) for e in np.eye(len(v))])
