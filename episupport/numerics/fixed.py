"""Fixed-step runs: trace the stepper if it can be traced, march, and check the result's stability."""

import contextlib
from typing import Any, NamedTuple

import numpy as np

from episupport.errors import InputError
from episupport.models.model import Model, RightHandSide
from episupport.models.schedule import Params
from episupport.models.values import Array
from episupport.numerics import stability
from episupport.numerics.adaptive import solve_adaptively
from episupport.numerics.kernels import marcher
from episupport.numerics.planning import Advance, Integers, Plan, keep, segments
from episupport.numerics.steppers import Stepper, implicit_euler
from episupport.numerics.tracing import memory, trace_step

BATCH = 1 << 22
"""Compiled steps between looks at the keyboard: a few hundredths of a second."""
SAMPLES = 48
"""States of a run at which its stability is checked."""


class Trail(NamedTuple):
    """States that a run passed through, with the step that it took from each but the last."""

    t: Array
    states: Array
    dt: Array


def require_stepper(method: object) -> None:
    if not callable(method):
        raise InputError(f"method must be a function step(f, t, u, dt), such as epi.rk4, not {method!r:.60}.")


def require_finite_rates(f: RightHandSide, t: float, u: Array) -> None:
    with np.errstate(all="ignore"):
        if not np.isfinite(f(t, u)).all():
            raise InputError(
                f"A rate is not finite at t = {t:g}. Look for a division by zero, or a root or logarithm "
                "of a negative number."
            )


def plain_step(f: RightHandSide, method: Stepper, t: float, u: Array, dt: float) -> Array:
    after = method(f, t, u.copy(), dt)
    if np.shape(after) != u.shape:
        raise InputError(
            f"The method must return the new state, {len(u)} numbers, but returned {after!r:.60}."
        )
    return np.asarray(after, dtype=float)


def first_step(f: RightHandSide, method: Stepper, t: float, u: Array, dt: float) -> tuple[Array, bool]:
    """Take a step in NumPy, and say whether the stepper forgot it.

    A multistep method keeps notes between calls, which tracing or probing would disturb.
    """
    before = memory(method)
    with np.errstate(all="ignore"):
        u = plain_step(f, method, t, u, dt)
    return u, memory(method) == before


def plain_marcher(model: Model, method: Stepper) -> Advance:
    """The loop of `kernels.marcher`, calling the stepper itself."""

    def advance(
        origin: Array, size: Array, first: Integers, last: Integers, values: Array, u: Array, out: Array
    ) -> None:
        f = RightHandSide(model, values)
        for row, (t0, dt) in enumerate(zip(origin.tolist(), size.tolist(), strict=True)):
            for i in range(first[row], last[row]):
                u = plain_step(f, method, t0 + i * dt, u, dt)
            out[row] = u

    return advance


def solve_in_steps(
    model: Model, params: Params, u: Array, t: Array, method: Stepper, dt: float, check: bool = True
) -> Array:
    """The state at each time. With `check`, warn if the step was too long."""
    result = np.empty((len(t), len(u)))
    result[0] = u
    if len(t) == 1:
        return result
    row_length = int(np.clip((t[-1] - t[0]) / dt // SAMPLES, 1, BATCH))
    pieces = [Trail(t[:1], result[:1], t[:0])]
    for stops in segments(params, t):
        values = np.array(model.values(params, stops[0]))
        plan = Plan.between(stops, dt, row_length)
        if len(pieces) == 1:
            f = RightHandSide(model, values)
            require_finite_rates(f, t[0], u)
            (u, forgetful), plan.first[0] = first_step(f, method, t[0], u, plan.size[0]), 1
            program = trace_step(model, method) if forgetful else None
        advance = marcher(program).ready_for(plan.steps) if program else plain_marcher(model, method)
        states = np.concatenate([out for _, out in plan.run(advance, values, u, BATCH if program else 1000)])
        keep(result, t, plan.end, states)
        pieces.append(Trail(plan.end, states, plan.size))
        u = states[-1]
    if not check:
        return result
    trail = Trail(*map(np.concatenate, zip(*pieces, strict=True)))
    limit = (
        _limit_passed(model, params, method, trail) if forgetful and method is not implicit_euler else None
    )
    if limit is None:
        stability.warn_impossible(model, trail.t, trail.states, trail.dt.max())
    else:
        stability.warn_unstable(getattr(method, "__name__", "the method"), trail.dt.max(), limit)
    return result


def _modes(model: Model, params: Params, t: Array, states: Array) -> Any:
    """The eigenvalues at each state, with the parameters in force at its time."""
    edges = [stops[0] for stops in segments(params, np.append(t, np.inf))]
    table = np.array([model.values(params, edge) for edge in edges])
    values = table[np.searchsorted(edges, t, "right") - 1]
    return np.linalg.eigvals(stability.jacobians_along(model, values.T, t, states.T))


def _limit_passed(model: Model, params: Params, method: Stepper, trail: Trail) -> float | None:
    """The largest safe step if the run's was longer, by linearising along the solution."""
    sample = slice(None, -1, max(1, len(trail.t) // SAMPLES))
    t, dt = trail.t[sample], float(trail.dt.max())
    modes, durations = _modes(model, params, t, trail.states[sample]), np.diff(t, append=trail.t[-1])
    try:
        suspect = stability.amplifies(method, modes, durations, trail.dt[:: sample.step])
    except Exception:  # a stepper written for one model cannot be tried on du/dt = λu
        return None
    if not suspect and stability.possible(trail.states):
        return None
    # Once a run has gone wrong its states say little, so take the limit from the true solution.
    with contextlib.suppress(InputError):
        t = np.union1d(t, np.linspace(t[0], trail.t[-1], 8 * SAMPLES))
        modes = _modes(model, params, t, solve_adaptively(model, params, trail.states[0], t, 1e-8))
        durations = np.diff(t, append=t[-1])
    if stability.amplifies(method, modes, durations, dt):
        return stability.largest_step(method, modes, durations, dt)
    return None
