"""Adaptive integration by SciPy's LSODA, with an error that is small relative to each compartment.

An absolute tolerance would treat 1e-100 infected as none, and lose or invent the wave that follows
such a trough. So every compartment that holds anybody gets a purely relative tolerance.
"""

import threading
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from episupport.errors import InputError, listing
from episupport.models.system import RightHandSide
from episupport.models.values import Array
from episupport.numerics import compiled
from episupport.numerics.segments import Segment, Timeline

TOLERANCE = 1e-10
MAX_STEPS = 1_000_000
"""Between two requested times."""
SMALLEST = 1e-300
_ONE_AT_A_TIME = threading.RLock()
"""Neither LSODA, in most versions of SciPy, nor Python's filter of warnings can be shared between threads."""


def solve_adaptively(timeline: Timeline, u0: Array, tol: float, max_steps: int = MAX_STEPS) -> Array:
    """The state at each time. The solver starts afresh in each segment."""
    return timeline.cut_at_pulses().follow(partial(_integrate, timeline, tol, max_steps), u0)


def _integrate(
    timeline: Timeline, tol: float, max_steps: int, segment: Segment, u: Array
) -> Iterator[tuple[Array, Array]]:
    model, (stops, values) = timeline.model, segment
    # Time is counted from the start of the segment, so that a short one far from t = 0 keeps its digits.
    t0, elapsed, plain = float(stops[0]), stops - stops[0], RightHandSide(model, values)
    longest = timeline.longest_step(float(elapsed[-1])) if model.depends_on_time else 0.0
    f = compiled.right_hand_side(plain, t0) or (lambda t, u: plain(t0 + t, u))
    try:
        if not u[model.drained].all():
            # An empty compartment has no scale to be relative to. Let it fill for a moment first.
            elapsed[0] = min(1e-4 * elapsed[-1], elapsed[1] / 2)
            u = _lsoda(f, u, np.array([0, elapsed[0]]), tol, longest, max_steps)[1]
        yield stops[1:], _lsoda(f, u, elapsed, tol, longest, max_steps)[1:]
    except (ArithmeticError, ValueError) as error:
        pairs = zip(model.parameters, values, strict=True)
        settings = listing(f"{name} = {value:g}" for name, value in pairs if not np.ndim(value))
        raise InputError(
            f"The model cannot be solved from t = {stops[0]:g} to {stops[-1]:g}: {error}. Look for a "
            f"division by zero, a root or logarithm of a negative number, or growth without bound. "
            f"Parameters: {settings}."
        ) from None


def _lsoda(f: Any, u: Array, stops: Array, tol: float, longest: float, max_steps: int) -> Array:
    from scipy.integrate import ODEintWarning, odeint

    sizes = [abs(value) for value in u.tolist()]
    floor = 1e-3 * tol * min((size for size in sizes if size > 1e-50), default=1.0)
    relative = [SMALLEST if size > SMALLEST else floor for size in sizes]
    limits = {"hmax": longest, "mxstep": max_steps, "tcrit": stops[-1:] if longest else None}
    # A compartment that runs dry in finite time defeats a relative tolerance; then an absolute one is right.
    for atol in (relative, [floor] * len(sizes)):
        with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                states: Array = odeint(f, u, stops, tfirst=True, rtol=tol, atol=atol, **limits)
            except ODEintWarning:
                continue
        lowest = states.min()
        if np.isfinite(lowest) and np.isfinite(states.max()):
            if lowest < 0:
                states[(states < 0) & (states > -1e3 * floor)] = 0
            return states
    raise ArithmeticError(f"the solution overflows, or needs more than {max_steps:,} steps between two times")
