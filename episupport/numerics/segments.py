"""Time, cut into segments in which no parameter changes and no campaign falls. Every solver goes through them here."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from episupport.models.model import Model
from episupport.models.ramps import stepwise, stepwise_values
from episupport.models.schedule import Params, Schedule
from episupport.models.values import Array
from episupport.numerics import campaigns
from episupport.numerics.pulses import MIN_EVALUATIONS, narrow_pulses


class Segment(NamedTuple):
    stops: Array
    """Its two ends, and the requested times between them."""
    values: Any
    """The parameters, in the model's order."""


Integrator = Callable[[Segment, Array], Iterable[tuple[Array, Array]]]
"""Takes a state across a segment. It yields times and the states at them, which include every later stop."""
Mover = Callable[[Sequence[int], float, Array, Any], Array]
"""Does what `campaigns.carry_out` does for a model."""


@dataclass(frozen=True)
class Timeline:
    """A model with checked parameters, over the times at which its state is wanted."""

    written: Model
    params: Params
    times: Array
    model: Model
    """The model to solve, whose parameters are constant in each segment."""
    segments: list[Segment]
    campaigns: dict[float, tuple[Sequence[int], Any]]
    """For each time of a campaign, its flows and the parameters then."""

    @classmethod
    def of(cls, model: Model, params: Params, times: Array, cuts: Iterable[float] = ()) -> "Timeline":
        """Cut the times at schedules' changes, at campaigns and at `cuts`. Check the parameters of each piece."""
        values, due = partial(stepwise_values, model, params), campaigns.calendar(model, params, times)
        schedules = [params[name] for name in model.parameters if isinstance(params[name], Schedule)]
        changes = {t for schedule in schedules for t in schedule.changes(times[0], times[-1])}
        edges = sorted(t for t in changes.union(cuts, due) if times[0] < t < times[-1])
        pieces = [times]
        if edges:
            stops = np.union1d(times, edges)
            ends = [0, *np.searchsorted(stops, edges), len(stops) - 1]
            pieces = [stops[a : b + 1] for a, b in itertools.pairwise(ends)]
        segments = [Segment(stops, values(stops[0])) for stops in pieces]
        if (solved := stepwise(model, params)) is not model:
            values(times[-1])  # a ramp may have turned negative since its last point
        return cls(model, params, times, solved, segments, {t: (due[t], values(t)) for t in due})

    def at(self, times: Array) -> "Timeline":
        return self.of(self.written, self.params, times)

    def longest_step(self, span: float) -> float:
        """For a solver that chooses its own steps, so that it sees what a formula in t does in a span of time."""
        return span / MIN_EVALUATIONS if self.written.depends_on_time else span

    def cut_at_pulses(self) -> "Timeline":
        """For such a solver: also cut where a rate has a pulse that it would step over."""
        if not self.written.depends_on_time:
            return self
        cuts = [
            t for stops, values in self.segments for t in narrow_pulses(self.model, values, *stops[[0, -1]])
        ]
        return self.of(self.written, self.params, self.times, cuts) if cuts else self

    def values_at(self, t: Any) -> Any:
        """The parameters in force at a time, or at each of several."""
        starts = [segment.stops[0] for segment in self.segments]
        which = np.searchsorted(starts, t, "right") - 1
        return self.model.layout.stack([segment.values for segment in self.segments], which)

    def after(self, t: float, u: Array, move: Mover | None = None) -> Array:
        """The state once any campaigns at t have taken place."""
        if t not in self.campaigns:
            return u
        due, values = self.campaigns[t]
        return (move or partial(campaigns.carry_out, self.model))(due, t, u, values)

    def follow(self, integrate: Integrator, u: Array, move: Mover | None = None) -> Array:
        """The state at each requested time, after any campaign then, from `u` at the first."""
        result = np.empty((len(self.times), *u.shape))
        result[0] = u = self.after(self.times[0], u, move)
        for segment in self.segments if len(self.times) > 1 else ():
            for reached, states in integrate(segment, u):
                if reached[-1] == segment.stops[-1]:
                    states[-1] = self.after(reached[-1], states[-1], move)
                rows = np.searchsorted(self.times, reached)
                wanted = self.times.take(rows, mode="clip") == reached
                result[rows[wanted]] = states[wanted]
            u = states[-1]
        return result
