"""Solve a model in time, adaptively or with a fixed step."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.methods.kinds import Stepper
from episupport.models.clock import timed
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params, settled
from episupport.models.system import RightHandSide
from episupport.models.values import Array, check_stored, positive
from episupport.numerics import stability
from episupport.numerics.adaptive import TOLERANCE, solve_adaptively
from episupport.numerics.segments import Segment, Timeline
from episupport.numerics.solution import Solution, count_flow
from episupport.numerics.steppers import TimeScheme, require_stepper
from episupport.numerics.stepping import check_steps, step_lengths, take_steps


def solve(
    model: Model,
    params: Params,
    start: Mapping[str, Any],
    times: ArrayLike,
    *,
    method: Stepper | None = None,
    dt: float | None = None,
    tol: float | None = None,
) -> Solution:
    r"""Solve a model's differential equations.

    Parameters
    ----------
    model
        The model.
    params
        A number or a `Schedule` for each parameter. With groups, it may be one per group, or a matrix.
    start
        The state at ``times[0]``. Compartments left out are 0.
    times
        Increasing times at which the state is wanted. If they are dates, rates are per day.
    method
        Any ``step(f, t, u, dt) -> u``, such as `rk4`. Without one, SciPy's LSODA chooses the steps.
    dt
        The longest step of `method`. Steps are shortened to land on every time, change and campaign.
    tol
        The adaptive solver's relative error in one step; 1e-10 unless given.

    Warns
    -----
    StabilityWarning
        If `dt` is past the method's stability limit, or leaves a compartment negative.

    Examples
    --------
    >>> import episupport as epi
    >>> sir = epi.Model("S -> I : beta * S * I \n I -> R : gamma * I")
    >>> params, start = {"beta": 0.002, "gamma": 0.5}, {"S": 762, "I": 1}
    >>> epi.solve(sir, params, start, [0, 7, 14])["I"].round(1)
    array([  1. , 232.7,  29.4])
    >>> epi.solve(sir, params, start, [0, 7, 14], method=epi.rk4, dt=0.1)["I"].round(1)
    array([  1. , 232.7,  29.4])
    """
    require_model(model)
    t, clock = timed(times)
    u0, params = model.state(start), settled(params, clock, model.moments)
    check_stored(t.size * u0.size)
    timeline = Timeline.of(model, model.given(params), t)
    if method is None:
        u = solve_adaptively(timeline, u0, _tolerance(tol, dt))
        stability.warn_impossible(model, t, u, None)
    else:
        require_stepper(method)
        if tol is not None:
            raise InputError("tol belongs to the adaptive solver. A fixed-step method takes dt alone.")
        u = solve_in_steps(timeline, u0, method, check_steps(t, dt))
    job = {"params": params, "start": model.by_name(u0), "times": t, "method": method, "dt": dt, "tol": tol}
    count = partial(count_flow, solve, model, **job)
    return Solution(model, t, model.layout.unfold(u, 1), count, _params=params, _clock=clock)


def _tolerance(tol: float | None, dt: float | None) -> float:
    if dt is not None:
        raise InputError("dt needs a fixed-step method, as in method=epi.rk4. The adaptive solver takes tol.")
    tolerance = TOLERANCE if tol is None else positive(tol, "tol")
    if not 1e-13 <= tolerance < 1:
        raise InputError(f"tol must be at least 1e-13 and less than 1, not {tolerance:g}.")
    return tolerance


def solve_in_steps(timeline: Timeline, u0: Array, method: Stepper, dt: float, check: bool = True) -> Array:
    """The state at each time. With `check`, warn if the step was too long."""
    t, (stops, values) = timeline.times, timeline.segments[0]
    first = timeline.after(t[0], u0)
    if len(t) == 1:
        return np.array([first])
    RightHandSide(timeline.model, values).require_finite(t[0], first)
    scheme = TimeScheme(timeline.model, method, values, t[0], first, step_lengths(stops, dt)[0])
    # States are kept all along the way, since those at the requested times may say little about stability.
    trail, spacing = [(t[:1], u0[None])], max(1, int((t[-1] - t[0]) / dt // stability.SAMPLES))

    def integrate(segment: Segment, u: Array) -> Iterator[tuple[Array, Array]]:
        for piece in take_steps(scheme, dt, segment, u, spacing):
            trail.append(piece)
            yield piece

    result = timeline.follow(integrate, u0)
    if check:
        stability.check_run(timeline, scheme, dt, *map(np.concatenate, zip(*trail, strict=True)))
    return result
