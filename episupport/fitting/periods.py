"""The stretch of time that each count of a flow covers. It is one period, which ends at the count's own time."""

from typing import Any, NamedTuple

import numpy as np

from episupport.cases.counts import GAP
from episupport.errors import DataWarning, listing, warn
from episupport.models.clock import UNITS, Clock, label
from episupport.models.values import Array, snapped


def of_series(name: Any) -> str:
    """Words that name a series in a message, if there are several."""
    return "" if name is None else f" of {name}"


class Rows(NamedTuple):
    """The rows of one series, blank ones included."""

    name: Any
    counts: Any
    t: Array
    stated: Array
    """The length of each row's period, where the series itself says. NaN elsewhere."""
    period: float | None
    """The length of them all, if the user says."""

    def lead(self) -> float:
        """How long before its first row the series needs a model to start."""
        steps = np.diff(np.unique(self.t))
        return self.period or float(np.nan_to_num(self.stated[0]) or (steps[0] if len(steps) else 1))

    def beginnings(self, clock: Clock, t0: float, shared: bool) -> Array:
        """When each row's period began, and never before t0. `shared` rows belong to other series too."""
        steps = np.diff(np.unique(self.t))
        if clock.unit == "week" and self.period and len(steps) and np.isclose(self.period, 7 * steps.min()):
            warn(
                f"period={self.period:g} is in weeks, like the rates, so each count is taken to cover seven rows. If "
                f"you meant days, say period={self.period / 7:g}.",
                DataWarning,
            )
        since = self.t - self.period if self.period else self._previous(clock, shared)
        # Round-off in t - period must not make a second stop a hair from another.
        stops, slack = np.union1d(self.t, [t0]), 1e-9 * (self.t - np.maximum(since, t0))
        return np.maximum(snapped(since, stops, slack), t0)

    def _previous(self, clock: Clock, shared: bool) -> Array:
        """A count covers the time since the previous row, blank or not, and the first covers a usual period."""
        t, seen, unsaid = self.t, self.counts.notna().to_numpy(), np.isnan(self.stated)
        rows, own, of = np.unique(t), np.unique(t[seen]), of_series(self.name)
        if shared and len(own) > 1 and np.diff(np.searchsorted(rows, own)).min() > 1:
            rows = own
            warn(
                f"No two counts{of} are in neighbouring rows, so each is taken to cover the time since the last of "
                f"them. Say what each covers, as in period={{{self.name!r}: {np.diff(own).min():g}}}.",
                DataWarning,
            )
        if not len(steps := np.diff(rows)):
            return np.where(unsaid, -np.inf, t - self.stated)
        usual = _usual(self.counts.index, steps, clock)
        previous = np.append(rows[0] - usual, rows).take(np.searchsorted(rows, t))
        shortest = np.min(self.stated, where=~unsaid, initial=steps.min())
        if (late := seen & unsaid & (t > rows[0]) & (t - previous > GAP * shortest)).any():
            warn(
                f"The counts{of} at {listing(map(label, self.counts.index[late].unique()))} follow absent rows, and "
                f"are taken to include those times. If each covers one period only, say period={shortest:g}. If they "
                "do include them, fit epi.new_cases(running_totals), which says so.",
                DataWarning,
            )
        return np.where(unsaid, previous, t - self.stated)


def _usual(index: Any, steps: Array, clock: Clock) -> float:
    """The period before the first row: the median step, or a month of the calendar."""
    return float(_months(index[:1], index, clock)[0] if _are_months(steps, clock) else np.median(steps))


def usual_lengths(t: Array, lengths: Array, index: Any, clock: Clock) -> Any:
    """The periods that end at new times t, given the lengths of those of the counts in `index`."""
    if np.array_equal(t, clock.times(index)):
        return lengths
    return _months(clock.index(t), index, clock) if _are_months(lengths[1:], clock) else np.median(lengths)


def _are_months(lengths: Array, clock: Clock) -> bool:
    days = lengths * UNITS[clock.unit]
    return clock.origin is not None and len(days) > 0 and bool(27.9 < days.min() < days.max() < 31.1)


def _months(ends: Any, index: Any, clock: Clock) -> Array:
    """The length of the month before each of `ends`. For counts dated by a month's last day, that month."""
    following = ends + np.timedelta64(int(index.is_month_end.all()), "D")
    last_days = following - following.day.to_numpy() * np.timedelta64(1, "D")
    return np.asarray(last_days.day, dtype=float) / UNITS[clock.unit]
