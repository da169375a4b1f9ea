"""A parameter that changes at set times."""

import bisect
import copy
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from episupport.errors import InputError, listing, unknown
from episupport.models.clock import UNITS, Clock, dates, is_date, label
from episupport.models.values import finite, floats, is_listed

BETWEEN = ("constant", "linear")
MAX_CHANGES = 10**6
"""Of one schedule or campaign, in one run."""


class Piece(NamedTuple):
    """The stretch of a schedule between two of its points."""

    since: float
    until: float
    first: Any
    last: Any


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A value that changes with time, for any parameter.

    Parameters
    ----------
    changes
        A dictionary or a pandas Series from each time to its value, or a list of times. They may be dates.
        Solvers stop at every one of these times, so even a short pulse is never stepped over.
    values
        With a list of times, the value at each. In a model with groups, a value may be a vector or a matrix.
    repeat
        The length of a cycle that goes on for ever, in both directions. With dates it is in days.
    between
        ``"constant"`` holds each value until the next time, and ``"linear"`` joins them by straight lines.

    Examples
    --------
    >>> lockdown = Schedule({0: 1.66, 5: 0.4})
    >>> lockdown(4.9), lockdown(5)
    (1.66, 0.4)
    >>> Schedule([0, 5], [1, 0.5], repeat=7)(13), Schedule({0: 0, 10: 2}, between="linear")(4)
    (0.5, 0.8)
    """

    times: tuple[Any, ...]
    values: tuple[Any, ...]
    repeat: float | None
    between: str

    def __init__(
        self, changes: Any, values: Any = None, *, repeat: Any = None, between: str = "constant"
    ) -> None:
        if not isinstance(between, str) or between not in BETWEEN:
            raise unknown("way between points", between, BETWEEN)
        times, values = _points(changes, values)
        order = sorted(range(len(times)), key=times.__getitem__)
        vars(self).update(
            times=tuple(times[k] for k in order),
            values=tuple(_kept(values[k], f"The Schedule's value at t = {label(times[k])}") for k in order),
            repeat=None
            if repeat is None
            else Clock(times[0] if is_date(times[0]) else None).duration(repeat, "repeat"),
            between=between,
        )
        if self.repeat is not None:
            self._close_cycle(self.repeat)

    def _close_cycle(self, repeat: float) -> None:
        """A last point that only repeats the first, a cycle later, is dropped."""
        span = Clock(self.times[0]).time(self.times[-1]) if self.dated else self.times[-1] - self.times[0]
        if span > repeat or (span == repeat and not np.array_equal(self.values[0], self.values[-1])):
            raise InputError(
                f"The times span {span:g}, and must fit within one cycle of {repeat:g}. The next cycle starts "
                "with the first value."
            )
        if span == repeat:
            vars(self).update(times=self.times[:-1], values=self.values[:-1])

    @property
    def dated(self) -> bool:
        return not isinstance(self.times[0], float)

    def pieces(self, name: str) -> dict[str, Any]:
        """The values under names such as beta[50], by which a fit knows them."""
        times = (label(t) if self.dated else f"{t:.15g}" for t in self.times)
        return {f"{name}[{t}]": value for t, value in zip(times, self.values, strict=True)}

    def with_values(self, values: Any) -> "Schedule":
        """The same times and rules, with other values."""
        return Schedule(self.times, values, repeat=self.repeat, between=self.between)

    def on(self, clock: Clock) -> "Schedule":
        """The same schedule with numbers for dates."""
        if not self.dated:
            return self
        repeat = self.repeat and self.repeat / UNITS[clock.unit]
        return Schedule(clock.times(list(self.times)), self.values, repeat=repeat, between=self.between)

    def _cycles(self, t0: float, t1: float) -> list[float]:
        """The times of enough whole cycles to reach past both t0 and t1."""
        if self.repeat is None:
            return list(self.times)
        first, last = (math.floor((t - self.times[0]) / self.repeat) for t in (t0, t1))
        if (last - first) * len(self.times) > MAX_CHANGES:
            raise InputError(f"{self!r} would change more than {MAX_CHANGES:,} times, which is the limit.")
        return [t + n * self.repeat for n in range(first - 1, last + 3) for t in self.times]

    def changes(self, t0: float, t1: float) -> list[float]:
        """The times between t0 and t1 at which a new piece begins."""
        return [t for t in self._cycles(t0, t1) if t0 < t < t1]

    def piece(self, t: float) -> Piece:
        times = self.times if self.repeat is None else self._cycles(t, t)
        k = bisect.bisect_right(times, t) - 1
        if k < 0:
            raise InputError(f"{self!r} has no value at t = {t:g}. Give it an entry for that time.")
        value = self.values[k % len(self.values)]
        if k + 1 == len(times):
            return Piece(times[k], math.inf, value, value)
        return Piece(times[k], times[k + 1], value, self.values[(k + 1) % len(self.values)])

    def __call__(self, t: Any) -> Any:
        if self.dated != is_date(t):
            kind = "a date" if self.dated else "a number"
            raise InputError(f"The times of {self!r} are {kind[2:]}s, so it needs {kind}, not {t!r}.")
        if self.dated:
            return settled({"this parameter": self}, Clock(dates([t])[0]))["this parameter"](0.0)
        since, until, first, last = self.piece(t)
        if self.between == "constant":
            return first
        share = (t - since) / (until - since)
        if isinstance(first, tuple) or isinstance(last, tuple):
            first, last = np.array(first), np.array(last)
        return first * (1 - share) + last * share

    def __repr__(self) -> str:
        times = [repr(label(t)) if self.dated else label(t) for t in self.times]
        values = [f"{value:g}" if isinstance(value, float) else "[...]" for value in self.values]
        pairs = listing(map("{}: {}".format, times, values), most=40)
        repeat = f", repeat={self.repeat:g}" if self.repeat else ""
        return f"Schedule({{{pairs}}}{repeat}{', between=' + repr(self.between) if self.between != 'constant' else ''})"


Params = Mapping[str, Any]
"""For each parameter a number or a `Schedule`, or in a model with groups, a vector or a matrix."""


class Fitted(dict[str, Any]):
    """A fit's parameters. A model passes over the `extras`, which belong only to what was observed."""

    extras: tuple[str, ...] = ()
    unit = "day"


def _points(changes: Any, values: Any) -> tuple[list[Any], list[Any]]:
    if values is None and hasattr(changes, "iterrows"):
        changes = dict(changes.iterrows()) if changes.index.is_unique else None
    if values is None and hasattr(changes, "items"):
        changes, values = [t for t, _ in changes.items()], [value for _, value in changes.items()]
    try:
        times, values = list(changes), list(values)
    except TypeError:
        times = []
    if not times:
        raise InputError("A Schedule needs times and values, as in Schedule({0: 1.66, 5: 0.4}).")
    if len(times) != len(values):
        raise InputError(f"A Schedule needs a value for each time, but has {len(values)} for {len(times)}.")
    if all(map(is_date, times)):
        if (days := dates(times)).hasnans:
            raise InputError("One of the Schedule's dates is missing.")
        times = list(days)
    else:
        times = [finite(t, "A time in a Schedule, unless all are dates,") for t in times]
    if len(set(times)) < len(times):
        twice = next(t for t in times if times.count(t) > 1)
        raise InputError(f"The Schedule has several values for t = {label(twice)}. Keep one.")
    return times, values


def _kept(value: Any, what: str) -> Any:
    """A copy that nobody can change. Labels are kept, for a model to align with its groups."""
    if isinstance(value, Mapping):
        import pandas as pd

        value = pd.Series(value)
    if not is_listed(value):
        return finite(value, what)
    array = floats(value, what)
    if array.ndim > 2 or not np.isfinite(array).all():
        raise InputError(f"{what} must be a number, a vector or a matrix, with no NaN in it.")
    if hasattr(value, "axes"):
        return copy.deepcopy(value)
    return tuple(map(tuple, array.tolist())) if array.ndim == 2 else tuple(array.tolist())


def settled(params: Any, clock: Clock, moments: Collection[str] = (), t0: float = 0.0) -> Any:
    """The parameters with numbers for dates, both in schedules and as the values of `moments`."""
    if not hasattr(params, "items"):
        return params
    if isinstance(params, Fitted) and clock.origin is not None and params.unit != clock.unit:
        raise InputError(
            f"These rates were fitted per {params.unit}, and with dates a solver takes them per {clock.unit}. Use the "
            "fit's own .solve(dates), or give the times as numbers."
        )
    result = copy.copy(params) if isinstance(params, dict) else dict(params.items())
    for name, value in result.items():
        if isinstance(value, Schedule) and value.dated:
            if clock.origin is None:
                raise InputError(f"The Schedule of {name} has dates, so the times must be dates too.")
            result[name] = value.on(clock)
            if value.repeat is None and result[name].times[0] > t0:
                raise InputError(
                    f"The Schedule of {name} begins on {label(value.times[0])}, and has no value on "
                    f"{label(clock.index(np.array([t0]))[0])}. Give it an entry for that date."
                )
        elif clock.origin is not None and name in moments and is_date(value):
            result[name] = clock.time(value)
    return result
