"""Time, cut into segments in which no parameter changes. Every solver goes through them here."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from episupport.models.model import Model
from episupport.models.schedule import Params, Schedule
from episupport.models.values import Array
from episupport.numerics.pulses import narrow_pulses


class Segment(NamedTuple):
    stops: Array
    """Its two ends, and the requested times between them."""
    values: Array
    """The parameters, in the model's order."""


Integrator = Callable[[Segment, Array], Iterable[tuple[Array, Array]]]
"""Takes a state across a segment. It yields times and the states at them, which include every later stop."""


@dataclass(frozen=True)
class Timeline:
    """A model with checked parameters, over the times at which its state is wanted."""

    model: Model
    params: Params
    times: Array
    segments: list[Segment]

    @classmethod
    def of(cls, model: Model, params: Params, times: Array, cuts: Iterable[float] = ()) -> "Timeline":
        """Cut the times wherever a schedule changes, and at `cuts`. Check the parameters of each piece."""
        changes = {t for value in params.values() if isinstance(value, Schedule) for t in value.times}
        edges = sorted(t for t in changes.union(cuts) if times[0] < t < times[-1])
        pieces = [times]
        if edges:
            stops = np.union1d(times, edges)
            ends = [0, *np.searchsorted(stops, edges), len(stops) - 1]
            pieces = [stops[a : b + 1] for a, b in itertools.pairwise(ends)]
        return cls(model, params, times, [Segment(p, np.array(model.values(params, p[0]))) for p in pieces])

    def at(self, times: Array) -> "Timeline":
        return self.of(self.model, self.params, times)

    def cut_at_pulses(self) -> "Timeline":
        """For a solver that chooses its own steps: also cut where a rate has a pulse that it would step over."""
        if not self.model.depends_on_time:
            return self
        cuts = [
            t
            for stops, values in self.segments
            for rate in self.model.guarded_rates
            for t in narrow_pulses(
                rate, dict(zip(self.model.parameters, values, strict=True)), stops[0], stops[-1]
            )
        ]
        return self.of(self.model, self.params, self.times, cuts) if cuts else self

    def values_at(self, t: Array) -> Array:
        """The parameters in force at each of some times, with a column for each."""
        starts = [segment.stops[0] for segment in self.segments]
        table = np.array([segment.values for segment in self.segments])
        return table[np.searchsorted(starts, t, "right") - 1].T

    def follow(self, integrate: Integrator, u: Array) -> Array:
        """The state at each requested time, from `u` at the first."""
        result = np.empty((len(self.times), *u.shape))
        result[0] = u
        for segment in self.segments if len(self.times) > 1 else ():
            for reached, states in integrate(segment, u):
                rows = np.searchsorted(self.times, reached)
                wanted = self.times.take(rows, mode="clip") == reached
                result[rows[wanted]] = states[wanted]
            u = states[-1]
        return result
