"""Turning one kind of count into another. Nothing here happens unless it is asked for."""

from typing import Any

import numpy as np

from episupport.cases.counts import GAP, as_series, state_periods
from episupport.errors import DataWarning, InputError, listing, unknown, warn
from episupport.models.clock import Clock, label

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def new_cases(cumulative: Any) -> Any:
    """The rise in a running total since the previous count. The first count has none, and is left out.

    Warns
    -----
    DataWarning
        Naming the times at which the total falls, and those that follow a gap. Both are kept as they are.

    Examples
    --------
    >>> new_cases({1: 10, 2: 14, 3: 25}).to_dict()
    {2: 4.0, 3: 11.0}
    """
    totals = as_series(cumulative).dropna()
    if len(totals) < 2:
        raise InputError("New cases are differences, so they need at least two counts.")
    new, steps = totals.diff().iloc[1:], np.diff(Clock.of(totals.index, None, None).times(totals.index))
    if (falls := new[new < 0]).size:
        worst = f"the largest by {-falls.min():,.10g} at {label(falls.idxmin())}"
        where = listing(map(label, falls.index))
        warn(
            f"The total falls {len(falls)} time(s), {worst}. These counts are negative: {where}.", DataWarning
        )
    if (gaps := new.index[steps > GAP * steps.min()]).size:
        warn(
            f"{len(gaps)} count(s) follow a gap, and cover a longer time than the rest: {listing(map(label, gaps))}.",
            DataWarning,
        )
    return state_periods(new, totals.index, np.full(len(totals), np.ptp(steps) > 0))


def weekly(daily: Any, ending: str = "Sunday", *, incomplete: bool = False) -> Any:
    """Add daily counts of new cases into weeks, each labelled by its last day.

    Parameters
    ----------
    daily
        A Series indexed by dates.
    ending
        The last day of the week.
    incomplete
        Whether to keep weeks that lack some of their days. They are reported either way.

    Examples
    --------
    >>> import pandas as pd
    >>> weekly(pd.Series(2, pd.date_range("2020-03-02", periods=14))).tolist()
    [14.0, 14.0]
    """
    counts = as_series(daily).dropna()
    if counts.index.dtype.kind != "M" or counts.index.normalize().has_duplicates:
        raise InputError("Weekly totals need counts indexed by dates, one to a day.")
    if str(ending).capitalize() not in DAYS:
        raise unknown("day", ending, DAYS)
    weeks = counts.resample(f"W-{ending[:3].upper()}")
    totals, short = weeks.sum(min_count=1), weeks.count() < 7
    if short.any():
        fate = "kept" if incomplete else "left out"
        warn(
            f"The weeks ending {listing(map(label, totals.index[short]))} lack some days, and are {fate}.",
            DataWarning,
        )
    # NaN, and not a missing row, tells a fit that the next week's count does not cover this one too.
    totals = totals if incomplete else totals.mask(short)
    if totals.isna().all():
        return totals.dropna()
    return totals.loc[totals.first_valid_index() : totals.last_valid_index()]
