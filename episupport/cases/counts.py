"""Counts as a fit needs them: numbers, on the model's time axis."""

import datetime
import json
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport.errors import InputError, listing, unknown
from episupport.models.values import Array, finite, floats

UNITS = {"day": 1, "week": 7}
PERIODS = "episupport.periods"
"""The key, in a series' ``attrs``, of what is known of the time that its counts cover."""


def label(time: Any) -> str:
    """A time as its owner would write it."""
    return f"{time:g}" if isinstance(time, numbers.Real) else str(time).removesuffix(" 00:00:00")


def as_series(cases: Any) -> Any:
    """A pandas Series of floats, oldest first, indexed by numbers or by dates. Missing counts stay, as NaN."""
    import pandas as pd

    if isinstance(cases, Mapping):
        cases = pd.Series(cases)
    if not isinstance(cases, pd.Series) or cases.empty:
        raise InputError(
            "The counts must be a pandas Series indexed by time, as from epi.read_cases or "
            "pd.Series(counts, index=days), and not an empty one."
        )
    index = cases.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end").normalize()
    elif index.inferred_type in ("date", "datetime", "datetime64"):
        index = pd.DatetimeIndex(index).tz_localize(None)
    elif index.inferred_type not in ("integer", "floating", "mixed-integer-float"):
        raise InputError(f"The counts' index must hold numbers or dates, not {index[0]!r:.40}.")
    if index.hasnans or (index.dtype.kind == "f" and np.isinf(index).any()):
        raise InputError("A time in the counts' index is missing or infinite. Drop that row or mend it.")
    if index.has_duplicates:
        repeated = listing(map(label, index[index.duplicated()].unique()))
        raise InputError(f"There are several counts for these times: {repeated}. Keep one, or add them up.")
    values = floats(cases.astype(object).where(cases.notna(), np.nan).to_numpy(), "The counts")
    if np.isinf(values).any():
        raise InputError(f"The counts are infinite at {listing(map(label, index[np.isinf(values)]))}.")
    return pd.Series(values, index=index, name=cases.name).sort_index()


def state_periods(counts: Any, times: Any, chosen: Any) -> Any:
    """Note on a series that each of its counts at the `chosen` `times` began at the time before, which it may lack.

    The note holds the count too, so that it lapses if the counts are changed, as by ``diff``.
    """
    lengths = np.diff(Clock.of(times, None, None).times(times))
    rows = np.flatnonzero(np.asarray(chosen)[1:])
    note = {str(times[k + 1]): [float(counts[times[k + 1]]), lengths[k]] for k in rows}
    counts.attrs = {PERIODS: json.dumps(note)} if note else {}
    return counts


def stated_periods(cases: Any, series: Any) -> Array:
    """For each count of `series`, which was made from `cases`, the length that `state_periods` noted, or NaN."""
    note = json.loads(getattr(cases, "attrs", {}).get(PERIODS, "{}"))
    found = (note.get(str(time), (None, None)) for time in series.index) if note else ()
    lengths = [
        length if count == value else np.nan for (count, length), value in zip(found, series, strict=False)
    ]
    return np.array(lengths or [np.nan] * len(series))


@dataclass(frozen=True)
class Clock:
    """Turns a series' index into model time. Dates count in `unit`s from `origin`; numbers stay as they are."""

    origin: Any = None
    unit: str = "day"

    @classmethod
    def of(cls, index: Any, t0: Any, unit: str | None) -> "Clock":
        dated = isinstance(t0, str | datetime.date | np.datetime64)
        if index.dtype.kind != "M":
            if dated or unit is not None:
                raise InputError(
                    "The counts are indexed by numbers, so t0 must be a number and unit left out."
                )
            return cls()
        if unit is not None and unit not in UNITS:
            raise unknown("unit", unit, UNITS)
        return cls(_dates([t0])[0] if dated else index[0], unit or "day")

    def times(self, index: Any) -> Array:
        if self.origin is None or np.asarray(index).dtype.kind in "iuf":
            return floats(index, "times")
        return np.asarray((_dates(index) - self.origin) / np.timedelta64(UNITS[self.unit], "D"), dtype=float)

    def time(self, t0: Any) -> float:
        return finite(t0 if isinstance(t0, numbers.Real) else self.times([t0])[0], "t0")

    def index(self, t: Array) -> Any:
        """The inverse of `times`."""
        import pandas as pd

        if self.origin is None:
            return pd.Index(t)
        return self.origin + pd.to_timedelta(np.round(t * UNITS[self.unit] * 86400), unit="s")


def _dates(given: Any) -> Any:
    import pandas as pd

    try:
        return pd.DatetimeIndex(pd.to_datetime(given, format="ISO8601")).tz_localize(None)
    except (ValueError, TypeError):
        raise InputError(f"Write dates year first, as in '2020-03-14', not {given!r:.60}.") from None


def looks_cumulative(counts: Array) -> bool:
    """Whether the counts all but never fall, as a running total with a few corrections does."""
    changes = np.diff(counts)
    return len(counts) >= 6 and bool(-changes[changes < 0].sum() < 0.02 * changes[changes > 0].sum())
