"""Linear stability of steppers, and the warnings that a fixed-step run may earn."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import ModelWarning, StabilityWarning, warn
from episupport.models.model import Model, RightHandSide
from episupport.models.values import Array
from episupport.numerics.steppers import Stepper, euler, implicit_euler, rk4


def amplification(method: Stepper, z: ArrayLike) -> Any:
    """The stability function R(z): what one step multiplies u by, for du/dt = λu and z = λ dt.

    Parameters
    ----------
    method
        Any stepper.
    z
        A complex number, or an array of them.

    Examples
    --------
    >>> print(amplification(euler, -3))
    (-2+0j)
    """
    z = np.asarray(z, dtype=complex)
    if method is implicit_euler:
        with np.errstate(all="ignore"):
            return 1 / (1 - z)
    if method in (euler, rk4):
        return method(lambda t, u: z * u, 0.0, np.ones_like(z), 1.0)
    # A student's stepper may expect real vectors, so multiply by z as a 2 by 2 matrix.
    steps = [method(_Rotation(w), 0.0, np.array([1.0, 0.0]), 1.0) for w in z.flat]
    return np.array([complex(*step) for step in steps]).reshape(z.shape)[()]


class _Rotation:
    def __init__(self, z: complex) -> None:
        self.matrix = np.array([[z.real, -z.imag], [z.imag, z.real]])

    def __call__(self, t: float, u: Array) -> Array:
        return self.matrix @ u

    def jacobian(self, t: float, u: Array) -> Array:
        return self.matrix


def jacobians_along(model: Model, values: Any, t: Any, states: Array) -> Array:
    """The Jacobian at each of `states`, shaped (compartments, points), by differences.

    A state that is not finite gets zeros. Differences spare a first solve the wait for SymPy.
    """
    n = len(states)
    with np.errstate(all="ignore"):
        h = 1e-7 * np.abs(states).max(axis=0) + 1e-100
        shifts = np.eye(n, n + 1)[:, :, None] * h
        slopes = RightHandSide(model, values)(t, states[:, None, :] + shifts)
        matrices = ((slopes[:, :n] - slopes[:, n:]) / h).transpose(2, 0, 1)
    matrices[~np.isfinite(matrices).all(axis=(1, 2))] = 0
    return matrices


def amplifies(method: Stepper, eigenvalues: Any, durations: Any, dt: Any) -> bool:
    """Whether steps of length dt make a mode grow that ought to decay.

    `eigenvalues` has a row for each sampled state, which stands for a stretch of time in `durations`.
    A mode that turns from growth to decay crosses the imaginary axis, where Euler amplifies a little
    at any step. So a resolved mode, |z| < 1, counts only if the run as a whole doubles it.
    """
    z = (eigenvalues + 0j) * np.reshape(dt, (-1, 1))
    decaying = z.real < -1e-6 * np.abs(z).max(axis=1, keepdims=True)
    growth = np.zeros(z.shape)
    with np.errstate(all="ignore"):
        growth[decaying] = np.log(np.abs(amplification(method, z[decaying])))
    growth = np.where(growth > 1e-6, growth, 0)
    return bool(growth[np.abs(z) >= 1].any() or np.sum(growth.max(axis=1) * durations / dt) > math.log(2))


def largest_step(method: Stepper, eigenvalues: Any, durations: Any, dt: float) -> float:
    """The step, below an unstable dt, at which amplification sets in."""
    low, high = 0.0, dt
    while high - low > 1e-8 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if amplifies(method, eigenvalues, durations, middle) else (middle, high)
    return high


def warn_unstable(scheme: str, dt: float, limit: float, remark: str = "") -> None:
    # Rounded down, so that the step we print is itself safe.
    unit = 10.0 ** (math.floor(math.log10(limit)) - 3)
    safe = math.floor(limit / unit * (1 + 1e-9)) * unit
    warn(
        f"dt = {dt:.6g} is past the stability limit of {scheme} on this problem, so errors grow. "
        f"The largest safe step is {safe:.4g}.{remark}",
        StabilityWarning,
    )


def possible(states: Array) -> bool:
    return bool(states.min() >= 0 and states.max() < np.inf)


def warn_impossible(model: Model, t: Array, states: Array, dt: float | None) -> None:
    """Warn of the first value that is negative or not finite. `states` has times first, then compartments."""
    if possible(states):
        return
    finite = np.isfinite(states)
    wrong = ~finite | (states < -1e-9 * np.abs(states[0]).max())
    if not wrong.any():
        return
    where = np.unravel_index(np.argmax(wrong), wrong.shape)
    value = "negative" if finite[where] else "not finite"
    what = f"{model.compartments[where[1]]} is {value} at t = {t[where[0]]:.4g}."
    if dt is None:
        warn(f"{what} Every flow out of a compartment must stop when it is empty.", ModelWarning)
    else:
        warn(
            f"{what} Try a step shorter than dt = {dt:.4g}; if that does not help, check the rates.",
            StabilityWarning,
        )
