"""A parameter that changes at set times."""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass

from episupport.errors import InputError
from episupport.models.values import finite


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A piecewise-constant value, for any parameter.

    Parameters
    ----------
    changes
        Each time, with the value that holds from then until the next. Solvers stop at every one of
        these times, so even a short pulse is never stepped over.

    Examples
    --------
    >>> lockdown = Schedule({0: 1.66, 5: 0.4})
    >>> lockdown(4.9), lockdown(5)
    (1.66, 0.4)
    """

    times: tuple[float, ...]
    values: tuple[float, ...]

    def __init__(self, changes: Mapping[float, float]) -> None:
        if not isinstance(changes, Mapping) or not changes:
            raise InputError("A Schedule needs times and values, as in Schedule({0: 1.66, 5: 0.4}).")
        pairs = sorted(
            (finite(t, "A time in a Schedule"), finite(value, f"The Schedule's value at t = {t}"))
            for t, value in changes.items()
        )
        object.__setattr__(self, "times", tuple(t for t, _ in pairs))
        object.__setattr__(self, "values", tuple(value for _, value in pairs))

    def __call__(self, t: float) -> float:
        if t < self.times[0]:
            raise InputError(f"{self!r} has no value at t = {t:g}. Give it an entry for that time.")
        return self.values[bisect.bisect_right(self.times, t) - 1]

    def __repr__(self) -> str:
        pairs = ", ".join(f"{t:g}: {value:g}" for t, value in zip(self.times, self.values, strict=True))
        return f"Schedule({{{pairs}}})"


Params = Mapping[str, float | Schedule]
