"""Checks of the numbers that users pass in, and the limits on the size of a job."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episupport.errors import InputError, unknown

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

MAX_STORED = 10**8
"""Numbers in one result: 800 MB."""


def finite(value: Any, what: str) -> float:
    try:
        if isinstance(value, str | bytes | bool | complex) or getattr(value, "ndim", False):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a number, not {value!r:.60}.") from None
    if not math.isfinite(result):
        raise InputError(f"{what} must be a finite number, not {'NaN' if math.isnan(result) else result}.")
    return result


def positive(value: Any, what: str) -> float:
    result = finite(value, what)
    if result <= 0:
        raise InputError(f"{what} must be positive, not {result:g}.")
    return result


def non_negative(value: Any, what: str) -> float:
    result = finite(value, what)
    if result < 0:
        raise InputError(f"{what} cannot be negative, and is {result:g}.")
    return result


def probability(level: Any) -> float:
    if not 0 < finite(level, "level") < 1:
        raise InputError(f"level must lie between 0 and 1, as in 0.95, not {level}.")
    return float(level)


def whole(value: Any, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r:.60}.")
    return int(value)


def interval(span: Any, what: str) -> tuple[float, float]:
    if np.shape(span) != (2,) or finite(span[0], what) >= finite(span[1], what):
        raise InputError(f"{what} must be a pair (lowest, highest), not {span!r:.60}.")
    return float(span[0]), float(span[1])


def named(given: Any, what: str, kind: str, choices: Collection[str]) -> dict[str, Any]:
    """A dictionary whose keys are all among `choices`."""
    if not hasattr(given, "items"):
        raise InputError(f"{what} must be a dictionary from {kind} names to values, not {given!r:.60}.")
    result = dict(given.items())
    for name in result:
        if name not in choices:
            raise unknown(kind, name, choices)
    return result


def floats(given: Any, what: str) -> Array:
    """A new array of floats. Dates, text and complex numbers are refused, though NumPy would convert them."""
    if isinstance(given, range):
        check_stored(len(given))
    try:
        if np.asarray(given).dtype.kind not in "iufO":
            raise TypeError
        return np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, not {given!r:.60}.") from None


def increasing(times: ArrayLike, what: str = "times") -> Array:
    t = floats(times, what)
    if t.ndim != 1 or t.size == 0:
        raise InputError(f"{what} must be a list of numbers, such as np.linspace(0, 14, 141).")
    if not np.isfinite(t).all():
        raise InputError(f"{what} must be finite, but entry {np.argmin(np.isfinite(t))} is NaN or infinite.")
    if (backwards := t[1:] <= t[:-1]).any():
        k = int(np.argmax(backwards))
        raise InputError(
            f"{what} must increase, but {t[k + 1]:g} follows {t[k]:g}. Sort them and drop repeats."
        )
    return t


def check_stored(count: int) -> None:
    if count > MAX_STORED:
        raise InputError(
            f"The result would hold {count:,} numbers, and the limit is {MAX_STORED:,}. Ask for fewer."
        )


def is_listed(value: Any) -> bool:
    """Whether a value is a list or an array, as against one number or anything else."""
    return isinstance(value, list | tuple | range) or bool(getattr(value, "shape", ()))


def snapped(times: Array, stops: Array, slack: Any) -> Array:
    """Each time, or the one of the increasing `stops` that it misses only by round-off, `slack` at most."""
    near = stops.take(np.searchsorted(stops, times - slack), mode="clip")
    return np.where(np.abs(near - times) <= slack, near, times)
