"""Counts as a fit needs them: numbers, on the model's time axis."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from episupport.errors import InputError, listing
from episupport.models.clock import Clock, label
from episupport.models.values import Array, floats

GAP = 1.2
"""A step this many times the shortest suggests absent rows. Months differ by less."""
PERIODS = "episupport.periods"
"""The key, in a series' ``attrs``, of what is known of the time that its counts cover."""


def as_series(cases: Any, replicates: bool = False) -> Any:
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
    if index.has_duplicates and not replicates:
        repeated = listing(map(label, index[index.duplicated()].unique()))
        raise InputError(f"There are several counts for these times: {repeated}. Keep one, or add them up.")
    values = floats(cases.astype(object).where(cases.notna(), np.nan).to_numpy(), "The counts")
    if np.isinf(values).any():
        raise InputError(f"The counts are infinite at {listing(map(label, index[np.isinf(values)]))}.")
    return pd.Series(values, index=index, name=cases.name).sort_index(kind="stable")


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


def looks_cumulative(counts: Array) -> bool:
    """Whether the counts all but never fall, as a running total with a few corrections does."""
    changes = np.diff(counts)
    return len(counts) >= 6 and bool(-changes[changes < 0].sum() < 0.02 * changes[changes > 0].sum())
