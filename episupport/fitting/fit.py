"""Estimate a model's unknowns from counts."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from episupport.cases.counts import Clock, as_series, label, looks_cumulative
from episupport.errors import DataWarning, FitWarning, InputError, listing, unknown, warn
from episupport.fitting.diagnosis import doubts
from episupport.fitting.losses import LOSSES
from episupport.fitting.problem import MAX_LOG_RATIO, Problem
from episupport.fitting.result import Fit
from episupport.fitting.search import optimise, random_starts
from episupport.methods.kinds import Stepper
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params
from episupport.models.values import Array, named, non_negative, positive, whole
from episupport.numerics.ode import solve
from episupport.numerics.progress import progress

RESTARTS = 6


def fit(
    model: Model,
    cases: Any,
    *,
    observe: str,
    start: Mapping[str, float],
    guess: Mapping[str, float],
    t0: Any = None,
    fixed: Params | None = None,
    loss: str = "least_squares",
    bounds: Mapping[str, tuple[float, float]] | None = None,
    starts: int | None = None,
    seed: int = 0,
    unit: str | None = None,
    period: float | None = None,
    method: Stepper | None = None,
    dt: float | None = None,
) -> Fit:
    r"""Find the values that bring a model closest to some counts.

    Parameters
    ----------
    model
        The model.
    cases
        A pandas Series of counts, indexed by numbers or dates. Times may be uneven and counts NaN.
    observe
        A compartment, ``"I"``, or a formula in several, ``"I + J"``, to compare each count with; or a
        flow, ``"S -> I"``, to compare each with the people who took it since the previous row.
    start
        The state at `t0`.
    guess
        A positive first value for each unknown: a parameter, or a compartment's value at `t0`.
    t0
        When the model starts. By default that is the first count, or for a flow, one row earlier.
        With dates, give a date, or a number counted from the first one.
    fixed
        The values of the other parameters.
    loss
        ``"least_squares"``, ``"poisson"`` or ``"negative_binomial"``.
    bounds
        The (lowest, highest) value of any unknown.
    starts, seed
        How many places to descend from: the guess, and the rest at random. By default the guess alone,
        with more only if its result looks doubtful.
    unit
        With dates, the model's unit of time: ``"day"`` (the default) or ``"week"``.
    period
        For a flow, the time that each count covers, if that is not all the time since the previous row.
    method, dt
        A fixed-step method, as in `solve`.

    Warns
    -----
    FitWarning
        If the search did not converge, an estimate is at a bound, or the counts do not determine it.

    Examples
    --------
    >>> import episupport as epi
    >>> sir = epi.Model("S -> I : beta * S * I \n I -> R : gamma * I")
    >>> best = epi.fit(sir, epi.dataset("boarding_school"), observe="I", start={"S": 762, "I": 1},
    ...                t0=0, guess={"beta": 0.003, "gamma": 0.5})
    >>> print(f"{best.params['beta']:.3e} {best.params['gamma']:.4f}")
    2.182e-03 0.4476
    """
    require_model(model)
    if not isinstance(loss, str) or loss not in LOSSES:
        raise unknown("loss", loss, LOSSES)
    series = as_series(cases)
    clock = Clock.of(series.index, t0, unit)
    series, first, t, since = _timetable(model, observe, series, clock, t0, period)
    guess, fixed = _unknowns(model, guess, {} if fixed is None else fixed)
    y = series.to_numpy()
    if len(y) < len(guess):
        raise InputError(
            f"{len(y)} counts cannot determine {len(guess)} unknowns. Fix some, or find more counts."
        )
    _check_counts(series, loss, since is not None)
    state = dict(zip(model.compartments, model.state(start).tolist(), strict=True))
    problem = Problem(
        model, observe, state, fixed, guess, *_limits(guess, bounds), first, t, since, method, dt
    )
    origin = np.zeros(len(guess))
    # Wrong settings surface here, since the search takes any failure for a bad trial value.
    solve(model, *problem.setting(origin), problem.stops[:1], method=method, dt=dt)

    rng = np.random.default_rng(whole(seed, "seed", 0))
    shortcut = problem.shortcut(origin, 15 * len(guess), rtol=1e-8)
    best = optimise(problem, y, LOSSES[loss], origin, shortcut=shortcut)
    troubles = doubts(problem, y, best)
    extra = (RESTARTS if troubles else 0) if starts is None else whole(starts, "starts") - 1
    if extra:
        points = random_starts(problem, y, LOSSES[loss], extra, rng)
        for k in progress(extra, "starts"):
            other = optimise(problem, y, LOSSES[loss], points[k], shortcut=shortcut)
            if other.log_likelihood > best.log_likelihood + 1e-6:
                best = other
        troubles = doubts(problem, y, best)
    if method is not None or best.log_likelihood == -math.inf:
        solve(model, *problem.setting(best.x), problem.stops, method=method, dt=dt)
    if best.log_likelihood == -math.inf:
        raise InputError("The model could not be solved at the guess or near it. Try another guess.")
    for trouble in troubles:
        warn(trouble, FitWarning)
    return Fit(series, tuple(troubles), problem, best, clock)


def _timetable(
    model: Model, observe: str, series: Any, clock: Clock, t0: Any, period: float | None
) -> tuple[Any, float, Array, Array | None]:
    """The usable counts, the starting time, and when each count's period ends and begins."""
    t, usable, since = clock.times(series.index), series.notna().to_numpy(), None
    is_flow = isinstance(observe, str) and ("->" in observe or "→" in observe)
    lead = 0.0
    if is_flow:
        model.find_flows(observe)
        lead = positive(period, "period") if period is not None else t[1] - t[0] if len(t) > 1 else 1.0
    else:
        names = model.formula(observe).names if isinstance(observe, str) else ()
        for name in names or [observe]:
            model.index(name)
        if period is not None:
            raise InputError("period is for counts of a flow, such as observe='S -> I'.")
    first = float(t[0] - lead) if t0 is None else clock.time(t0)
    if (usable & (t < first)).any():
        early = listing(map(label, series.index[usable & (t < first)]))
        raise InputError(f"The counts at {early} come before t0. Start earlier, or leave them out.")
    if is_flow:
        since = np.maximum(np.append(first, t[:-1]) if period is None else t - lead, first)
        # Round-off in t - period must not make a second stop a hair from the previous count.
        since[1:] = np.where(np.isclose(since[1:], t[:-1], rtol=0, atol=1e-9 * lead), t[:-1], since[1:])
        if (usable & (t == first)).any():
            warn(
                f"The count at t0, {label(series.index[t == first][0])}, is left out: no flow precedes it.",
                DataWarning,
            )
        usable = usable & (t > first)
        since = since[usable]
    return series[usable], first, t[usable], since


def _unknowns(model: Model, guess: Any, fixed: Any) -> tuple[dict[str, float], dict[str, Any]]:
    guess = named(guess, "guess", "parameter or compartment", model.parameters + model.compartments)
    fixed = named(fixed, "fixed", "parameter", model.parameters)
    if not guess:
        raise InputError("There is nothing to estimate. Give a first value, as in guess={'beta': 1.0}.")
    if both := [name for name in guess if name in fixed]:
        raise InputError(f"{listing(both)} cannot be both in guess and in fixed.")
    if missing := [name for name in model.parameters if name not in guess and name not in fixed]:
        raise InputError(f"Put {listing(missing)} in guess, to estimate it, or in fixed.")
    return {name: positive(value, f"The guess for {name}") for name, value in guess.items()}, fixed


def _limits(guess: dict[str, float], bounds: Any) -> tuple[Array, Array]:
    given = named({} if bounds is None else bounds, "bounds", "unknown", guess)
    limits = []
    for name, value in guess.items():
        pair = given.get(name, (0, math.inf))
        if np.shape(pair) != (2,):
            raise InputError(f"The bounds of {name} must be a pair (lowest, highest).")
        low = non_negative(pair[0], f"The lower bound of {name}")
        high = math.inf if pair[1] == math.inf else positive(pair[1], f"The upper bound of {name}")
        if not (low <= value <= high and low < high):
            raise InputError(f"The guess {name} = {value:g} must lie within its bounds, ({low:g}, {high:g}).")
        limits.append(
            (math.log(low / value) if low else -MAX_LOG_RATIO, min(math.log(high / value), MAX_LOG_RATIO))
        )
    lower, upper = np.transpose(limits)
    return lower, upper


def _check_counts(series: Any, loss: str, is_flow: bool) -> None:
    y, counting = series.to_numpy(), loss != "least_squares"
    if (y < 0).any():
        message = f"The counts are negative at {listing(map(label, series.index[y < 0]))}."
        if counting:
            raise InputError(f"{message} A count likelihood cannot take them: drop or correct those rows.")
        warn(f"{message} They are fitted as they stand.", DataWarning)
    # Early growth never falls either, so least squares is only warned once the rise has slowed.
    if looks_cumulative(y) and (counting or (is_flow and y[-1] - y[-2] < np.diff(y).max() / 2)):
        warn(
            f"The counts hardly ever fall from time {label(series.index[0])} to {label(series.index[-1])}. If "
            "they are cumulative, fit epi.new_cases(cases) instead: running totals are not independent counts.",
            DataWarning,
        )
