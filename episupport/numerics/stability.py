"""Linear stability of steppers, and the warnings that a fixed-step run may earn."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError, ModelWarning, StabilityWarning, warn
from episupport.methods.kinds import Stepper
from episupport.models.model import Model
from episupport.models.system import RightHandSide
from episupport.models.values import Array
from episupport.numerics.adaptive import solve_adaptively
from episupport.numerics.implicit import implicit_euler
from episupport.numerics.segments import Timeline
from episupport.numerics.steppers import EXPLICIT, TimeScheme
from episupport.numerics.stepping import step_lengths

SAMPLES = 48
"""States of a run at which its stability is checked."""


def sample_count(model: Model, most: int) -> int:
    """Eigenvalues are dear in a model with hundreds of slots, so it is checked at fewer states."""
    return max(3, min(most, most * 60**2 // len(model.slots) ** 2))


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
    >>> import episupport as epi
    >>> print(amplification(epi.euler, -3))
    (-2+0j)
    """
    z = np.asarray(z, dtype=complex)
    if method is implicit_euler:
        with np.errstate(all="ignore"):
            return 1 / (1 - z)
    if method in EXPLICIT:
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


def jacobians_along(f: RightHandSide, t: Any, states: Array) -> Array:
    """The Jacobian at each of `states`, shaped (compartments, points). One that is not finite gets zeros."""
    matrices = f.jacobian(t, states)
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


def check_run(timeline: Timeline, scheme: TimeScheme, dt: float, t: Array, states: Array) -> None:
    """Warn if a run that passed through these times and states took too long a step."""
    steps = step_lengths(t, dt)
    testable = scheme.pure and scheme.method is not implicit_euler
    if testable and (limit := _limit_passed(timeline, scheme.method, t, states, steps)):
        warn_unstable(getattr(scheme.method, "__name__", "the method"), steps.max(), limit)
    elif not warn_impossible(timeline.model, t, states, steps.max()) and scheme.pure:
        warn_of_short_pulses(timeline, scheme.method, dt, t, states, partial(RightHandSide, timeline.model))


def warn_of_short_pulses(
    timeline: Timeline, method: Stepper, dt: float, t: Array, states: Array, reaction: Callable[..., Any]
) -> None:
    """A pulse shorter than dt gets one step, whatever dt is, so halving dt would not show that step's error."""
    for stops, values in timeline.segments[1:-1]:
        if (length := stops[-1] - stops[0]) < dt:
            u = states[np.searchsorted(t, stops[0], "right") - 1]
            z = length * np.linalg.eigvals(jacobians_along(reaction(values), stops[0], u.reshape(len(u), -1)))
            fast = z[np.abs(z) > 0.5]
            with (
                np.errstate(all="ignore"),
                contextlib.suppress(ArithmeticError, IndexError, TypeError, ValueError),
            ):  # as in _limit_passed
                if (np.abs(amplification(method, fast) / np.exp(fast) - 1) > 5e-3).any():
                    break
    else:
        return
    warn(
        f"The parameters change at t = {stops[0]:g} for only {length:.3g}, and so much happens then that one step "
        "cannot follow it. Write the pulse as a campaign, or take a dt well below its length.",
        StabilityWarning,
    )


def _limit_passed(timeline: Timeline, method: Stepper, t: Array, states: Array, steps: Array) -> float | None:
    """The largest safe step if the run's was longer, by linearising along the solution."""

    def modes(t: Array, states: Array) -> tuple[Any, Array]:
        jacobians = jacobians_along(RightHandSide(timeline.model, timeline.values_at(t)), t, states.T)
        return np.linalg.eigvals(jacobians), np.diff(t, append=timeline.times[-1])

    samples = sample_count(timeline.model, SAMPLES)
    every, dt = max(1, len(t) // samples), float(steps.max())
    found = modes(t[:-1:every], states[:-1:every])
    try:
        suspect = amplifies(method, *found, steps[::every])
    except Exception:  # a stepper written for one model cannot be tried on du/dt = λu
        return None
    if not suspect and possible(states):
        return None
    # Once a run has gone wrong its states say little, so take the limit from the true solution.
    with contextlib.suppress(InputError):
        dense = timeline.at(np.union1d(t[:-1:every], np.linspace(t[0], t[-1], 8 * samples)))
        found = modes(dense.times, solve_adaptively(dense, states[0], 1e-8))
    return largest_step(method, *found, dt) if amplifies(method, *found, dt) else None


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


def warn_impossible(model: Model, t: Array, states: Array, dt: float | None) -> bool:
    """Warn if a value is negative or not finite, and say so. `states` has times first, then slots."""
    if possible(states):
        return False
    finite = np.isfinite(states)
    wrong = ~finite | (states < -1e-9 * np.abs(states[0]).max())
    if not wrong.any():
        return False
    where = np.unravel_index(np.argmax(wrong), wrong.shape)
    value = "negative" if finite[where] else "not finite"
    what = f"{model.slots[where[1]]} is {value} at t = {t[where[0]]:.4g}."
    if dt is None:
        warn(f"{what} Every flow out of a compartment must stop when it is empty.", ModelWarning)
    else:
        warn(
            f"{what} Try a step shorter than dt = {dt:.4g}; if that does not help, check the rates.",
            StabilityWarning,
        )
    return True
