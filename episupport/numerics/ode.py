"""Solve a model in time, adaptively or with a fixed step."""

from collections.abc import Mapping
from functools import partial

from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params
from episupport.models.values import check_stored, increasing, positive
from episupport.numerics.adaptive import TOLERANCE, solve_adaptively
from episupport.numerics.fixed import require_stepper, solve_in_steps
from episupport.numerics.planning import check_steps
from episupport.numerics.solution import Solution, count_flow
from episupport.numerics.stability import warn_impossible
from episupport.numerics.steppers import Stepper


def solve(
    model: Model,
    params: Params,
    start: Mapping[str, float],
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
        A number or a `Schedule` for each parameter.
    start
        The state at ``times[0]``. Compartments left out are 0.
    times
        Increasing times at which the state is wanted.
    method
        Any ``step(f, t, u, dt) -> u``, such as `rk4`. Without one, SciPy's LSODA chooses the steps.
    dt
        The longest step of `method`. Steps are shortened to land on every time and schedule change.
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
    t, u0, params = increasing(times), model.state(start), model.given(params)
    model.values(params, t[0])
    check_stored(t.size * u0.size)
    if method is None:
        if dt is not None:
            raise InputError(
                "dt needs a fixed-step method, as in method=epi.rk4. The adaptive solver takes tol."
            )
        tolerance = TOLERANCE if tol is None else positive(tol, "tol")
        if not 1e-13 <= tolerance < 1:
            raise InputError(f"tol must be at least 1e-13 and less than 1, not {tolerance:g}.")
        u = solve_adaptively(model, params, u0, t, tolerance)
        warn_impossible(model, t, u, None)
    else:
        require_stepper(method)
        if tol is not None:
            raise InputError("tol belongs to the adaptive solver. A fixed-step method takes dt alone.")
        u = solve_in_steps(model, params, u0, t, method, check_steps(t, dt))
    state = dict(zip(model.compartments, u0, strict=True))
    job = {"params": params, "start": state, "times": t, "method": method, "dt": dt, "tol": tol}
    return Solution(model, t, u, partial(count_flow, solve, model, **job))
