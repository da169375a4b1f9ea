"""Where the steps of a run fall: on every requested time and every change of a schedule."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episupport.errors import InputError
from episupport.models.schedule import Schedule
from episupport.models.values import Array, positive
from episupport.numerics.progress import progress

MAX_UPDATES = 2 * 10**10
"""Steps times nodes in one run: some minutes, compiled."""

Integers = NDArray[np.int64]
Advance = Callable[[Array, Array, Integers, Integers, Any, Array, Array], None]
"""advance(origin, size, first, last, values, u, out) takes some rows of a plan, starting from u."""


def segments(params: Mapping[str, Any], times: Array) -> Iterator[Array]:
    """Cut the requested times wherever a schedule changes. Each piece holds both of its ends."""
    changes = {t for value in params.values() if isinstance(value, Schedule) for t in value.times}
    edges = [times[0], *sorted(t for t in changes if times[0] < t < times[-1]), times[-1]]
    if len(edges) == 2 and len(times) > 1:
        yield times
        return
    for a, b in zip(edges, edges[1:], strict=False):
        if a < b:
            inside = times[np.searchsorted(times, a, "right") : np.searchsorted(times, b, "left")]
            yield np.concatenate([[a], inside, [b]])


def count_steps(stops: Array, dt: float) -> Integers:
    """The fewest equal steps of at most dt between stops. A ratio of 3.0000000000000004 counts as 3."""
    slack = 4 * np.spacing(np.abs(stops).max())
    counts: Integers = np.maximum(1, np.ceil((np.diff(stops) - slack) / dt * (1 - 1e-12))).astype(np.int64)
    return counts


def check_steps(times: Array, dt: Any, nodes: int = 1) -> float:
    """Refuse a step that is missing, or so short that the run would not end. Return it as a float."""
    if dt is None:
        raise InputError("A fixed-step method needs its step, as in dt=0.1.")
    step = positive(dt, "dt")
    updates = float(times[-1] - times[0]) / step * nodes
    if updates > MAX_UPDATES:
        what = "steps" if nodes == 1 else "node updates"
        raise InputError(
            f"dt = {step:g} would take {updates:.3g} {what}, and the limit is {MAX_UPDATES:.3g}. Take a longer step."
        )
    return step


@dataclass(frozen=True)
class Plan:
    """Row k takes the steps first[k] <= i < last[k], of length size[k], from the times origin[k] + i size[k]."""

    origin: Array
    size: Array
    first: Integers
    last: Integers
    end: Array
    """The time that each row reaches."""

    @classmethod
    def between(cls, stops: Array, dt: float, longest: int) -> "Plan":
        """Plan the steps from stop to stop, in rows of `longest` steps at most."""
        counts = count_steps(stops, dt)
        pieces = -(-counts // longest)
        interval = np.repeat(np.arange(len(counts)), pieces)
        first = (np.arange(len(interval)) - (np.cumsum(pieces) - pieces)[interval]) * longest
        last = np.minimum(first + longest, counts[interval])
        origin, size = stops[interval], (np.diff(stops) / counts)[interval]
        end = np.where(last == counts[interval], stops[interval + 1], origin + last * size)
        return cls(origin, size, first, last, end)

    @property
    def steps(self) -> int:
        return int((self.last - self.first).sum())

    def run(self, advance: Advance, values: Any, u: Array, batch: int) -> Iterator[tuple[Array, Array]]:
        """Take every step, yielding the times reached and the states there, some rows at a time.

        Control comes back to Python every `batch` steps or so, which is when an interrupt is seen.
        """
        done = np.cumsum(self.last - self.first)
        cuts = [0, *(np.flatnonzero(np.diff((done - 1) // batch)) + 1).tolist(), len(done)]
        for k in progress(len(cuts) - 1, "stepping"):
            rows, out = slice(cuts[k], cuts[k + 1]), np.empty((cuts[k + 1] - cuts[k], *u.shape))
            with np.errstate(all="ignore"):
                advance(self.origin[rows], self.size[rows], self.first[rows], self.last[rows], values, u, out)
            u = out[-1]
            yield self.end[rows], out


def keep(result: Array, times: Array, reached: Array, states: Array) -> None:
    """Copy into `result` those `states` that were reached at one of the requested times."""
    rows = np.minimum(np.searchsorted(times, reached), len(times) - 1)
    wanted = times[rows] == reached
    result[rows[wanted]] = states[wanted]
