"""Fixed steps across a segment of time, for any scheme: where they fall, and the loop that takes them."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from episupport.errors import InputError
from episupport.models.values import Array, Integers, positive
from episupport.numerics.progress import progress
from episupport.numerics.segments import Segment

MAX_UPDATES = 2 * 10**10
"""Steps times nodes in one run: some minutes, compiled."""
BATCH = 1 << 22
"""Steps times nodes that a compiled loop takes before an interrupt is seen: a few hundredths of a second."""

Loop = Callable[..., None]
"""loop(origin, size, first, last, values, u, out) does what `plain_loop` does for some scheme."""


class Scheme(Protocol):
    """A model, with a way of stepping it."""

    def step(self, values: Array, t: float, u: Array, dt: float) -> Array: ...

    def faster_loop(self, steps: int) -> Loop | None:
        """A loop that is worth using for this many steps, if there is one."""


def plain_loop(
    scheme: Scheme, origin: Array, size: Array, first: Integers, last: Integers, values: Array, u: Array,
    out: Array,
) -> None:  # fmt: skip
    """Take the steps of a `Plan` from the state `u`, and store the state after each of its rows."""
    for row, (t0, dt) in enumerate(zip(origin.tolist(), size.tolist(), strict=True)):
        for i in range(first[row], last[row]):
            u = scheme.step(values, t0 + i * dt, u, dt)
        out[row] = u


class Plan(NamedTuple):
    """Row k takes the steps first[k] <= i < last[k], of length size[k], from the times origin[k] + i size[k]."""

    origin: Array
    size: Array
    first: Integers
    last: Integers
    end: Array
    """The time that each row reaches."""

    @classmethod
    def between(cls, stops: Array, dt: float, row_length: int = MAX_UPDATES) -> "Plan":
        """The fewest equal steps of at most dt from each stop to the next, in rows of `row_length` at most."""
        counts = count_steps(stops, dt)
        pieces = -(-counts // row_length)
        interval = np.repeat(np.arange(len(counts)), pieces)
        first = (np.arange(len(interval)) - (np.cumsum(pieces) - pieces)[interval]) * row_length
        last = np.minimum(first + row_length, counts[interval])
        origin, size = stops[interval], (np.diff(stops) / counts)[interval]
        end = np.where(last == counts[interval], stops[interval + 1], origin + last * size)
        return cls(origin, size, first, last, end)


def count_steps(stops: Array, dt: float) -> Integers:
    """How many steps each interval takes. A ratio of 3.0000000000000004 counts as 3."""
    slack = 4 * np.spacing(np.abs(stops).max())
    return np.maximum(1, np.ceil((np.diff(stops) - slack) / dt * (1 - 1e-12))).astype(np.int64)


def step_lengths(stops: Array, dt: float) -> Array:
    return np.diff(stops) / count_steps(stops, dt)


def take_steps(
    scheme: Scheme, dt: float, segment: Segment, u: Array, row_length: int = BATCH
) -> Iterator[tuple[Array, Array]]:
    """Step across a segment. Yield times and states, at each stop and after `row_length` steps at most."""
    faster = scheme.faster_loop(int(count_steps(segment.stops, dt).sum()))
    batch = max(1, BATCH // math.prod(u.shape[1:]))
    loop, batch = (faster, batch) if faster else (partial(plain_loop, scheme), min(batch, 1000))
    plan = Plan.between(segment.stops, dt, min(row_length, batch))
    done = np.cumsum(plan.last - plan.first)
    cuts = [0, *(np.flatnonzero(np.diff((done - 1) // batch)) + 1).tolist(), len(done)]
    batches = list(itertools.starmap(slice, itertools.pairwise(cuts)))
    for k in progress(len(batches), "stepping"):
        rows, reached = [column[batches[k]] for column in plan[:4]], plan.end[batches[k]]
        out = np.empty((len(reached), *u.shape))
        with np.errstate(all="ignore"):
            loop(*rows, segment.values, u, out)
        u = out[-1]
        yield reached, out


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
