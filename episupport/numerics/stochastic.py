"""Simulate a model person by person, with Gillespie's method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError, listing
from episupport.models.clock import label, timed
from episupport.models.display import Table
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params, settled
from episupport.models.values import Array, Integers, check_stored, whole
from episupport.numerics import campaigns, compiled, events
from episupport.numerics.progress import progress
from episupport.numerics.pulses import MIN_EVALUATIONS
from episupport.numerics.segments import Timeline
from episupport.numerics.solution import Run

MAX_EVENTS = 10**10
"""In one call: some minutes, compiled."""
MAX_PEOPLE = 10**15
"""In one compartment. Not far above this, adding one to a float changes nothing."""


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Run):
    """The result of `simulate`. ``runs["I"]`` has a row for each run and a column for each time.

    Examples
    --------
    >>> import episupport as epi
    >>> runs = epi.simulate(epi.Model("I -> R : I"), {}, {"I": 5}, [0, 100], runs=2, seed=0)
    >>> runs["I"]
    array([[5, 0],
           [5, 0]])
    >>> runs.flow("I -> R")[:, -1]
    array([5, 5])
    """

    _AXIS = 2

    def to_frame(self) -> Any:
        """A pandas table with a row for each run and time, and a column for each compartment and any group."""
        return self._frame({"run": range(len(self.u))}, {})

    def _table(self) -> Table:
        last = zip(self.model.compartments, self._totals(self.u[:, -1:])[:, 0].T, strict=True)
        rows = [[name, people.mean(), people.min(), np.median(people), people.max()] for name, people in last]
        end = f"at t = {self.t[-1]:g}" if self.dates is None else f"on {label(self.dates[-1])}"
        title = f"{len(self.u):,} run{'s' * (len(self.u) > 1)}, {end}"
        return Table(["", "mean", "least", "median", "most"], rows, title, self._notes())


def simulate(
    model: Model,
    params: Params,
    start: Mapping[str, Any],
    times: ArrayLike,
    *,
    runs: int = 1,
    seed: int | None = None,
) -> Ensemble:
    """Simulate a model as a sequence of random events, each of which moves one person.

    Parameters
    ----------
    model
        The model. Each rate is read as a probability per unit time, and is 0 out of an empty compartment.
        A campaign's amount is rounded up or down at random, so that its mean is kept.
    params
        As in `solve`.
    start
        The state at ``times[0]``, in whole people. Compartments left out are 0.
    times
        Increasing times or dates at which the state is wanted.
    runs
        How many independent runs to make. Asking for more leaves the earlier ones as they were.
    seed
        The same seed gives the same runs. Without one, every call differs.

    Examples
    --------
    >>> import episupport as epi
    >>> params, start = {"beta": 2, "gamma": 1}, {"S": 999, "I": 1}
    >>> runs = epi.simulate(epi.models.SIR, params, start, [0, 50], runs=100, seed=0)
    >>> runs["R"].shape
    (100, 2)
    >>> bool(30 < (runs["R"][:, -1] < 100).sum() < 70)  # about half die out early
    True
    """
    require_model(model)
    t, clock = timed(times)
    u0, params = model.state(start), settled(params, clock, model.moments)
    given = model.given(params)
    runs = whole(runs, "runs")
    seeds = np.random.SeedSequence(None if seed is None else whole(seed, "seed", 0))
    check_stored(runs * t.size * u0.size)
    people = dict(zip(model.slots, u0.tolist(), strict=True))
    if broken := [f"{name} = {value}" for name, value in people.items() if value % 1]:
        raise InputError(f"simulate moves whole people, but the start has {listing(broken)}. Round it.")
    if u0.max() > MAX_PEOPLE:
        raise InputError(f"A compartment can hold {MAX_PEOPLE:.0e} people at most, not {u0.max():.3g}.")

    sample = partial(_sample, Timeline.of(model, given, t).cut_at_pulses(), u0, runs, seeds)
    return Ensemble(model, t, sample(), sample, _params=params, _clock=clock)


def _pieces(timeline: Timeline) -> tuple[Array, Any, list[Any]]:
    """The end of each piece of time, whether a campaign falls there, and its parameters.

    A campaign at the very start or end of the run has a piece of no length before or after it.
    """
    t, pieces = timeline.times, [(stops[-1], values) for stops, values in timeline.segments]
    if len(t) > 1 and t[0] in timeline.campaigns:
        pieces.insert(0, (t[0], pieces[0][1]))
    halts = [end in timeline.campaigns for end, _ in pieces]
    if halts[-1]:
        pieces, halts = [*pieces, pieces[-1]], [*halts, False]
    return np.array([end for end, _ in pieces]), np.array(halts), [values for _, values in pieces]


def _sample(timeline: Timeline, u0: Array, runs: int, seeds: Any, *flow: str) -> Integers:
    """The states of every run, or if a flow is named, the people who have taken it in the very same runs."""
    model, t, rng = timeline.model, timeline.times, np.random.default_rng(seeds)
    # After the slots come a counter for each group, and the outside.
    n, groups, (kinds, sources, targets) = len(u0), model.layout.count, model.channels
    start, counted = np.append(u0, np.zeros(groups + 1)), [k for name in flow for k in model.find_flows(name)]
    counters = np.where(np.isin(kinds, counted), n + np.where(sources < 0, targets, sources) % groups, -1)
    touched = (np.array([sources, targets, counters]) % len(start)).astype(np.uint64)
    ends, halts, values = _pieces(timeline)
    sizes = {tuple(map(np.size, pack)) for pack in values}
    faster = compiled.event_loop(model, *sizes, events.event_loop) if len(sizes) == 1 else None
    table = np.array([np.concatenate([[], *map(np.ravel, pack)]) for pack in values] if faster else [])
    longest = timeline.longest_step(float(t[-1] - t[0]))
    job = start, t, ends, halts, table, *touched, longest
    out = np.empty((runs, len(t), n + groups * bool(counted)), dtype=np.int64)
    u, flows = start.copy(), np.empty(len(kinds))
    plain = events.event_loop(events.plain_rates(model, values), model.depends_on_time)
    # Where rates use t, even a run with no events takes many steps, so come back for an interrupt sooner.
    small = 1 if model.depends_on_time else max(1, 1000 // groups)
    place, done, budget = (0, 0, 0, float(t[0])), 0, small
    for _ in progress(MAX_EVENTS, "simulating", at_most=True):
        advance = (
            faster and faster(budget * (MIN_EVALUATIONS // 20 if model.depends_on_time else 1))
        ) or plain
        budget = 2000 * small if compiled.is_machine_code(advance) else small
        with np.errstate(all="ignore"):
            status, place = advance(place, budget, rng, job, u, flows, out)
        if status == events.CAMPAIGN:
            due, then = timeline.campaigns[place[-1]]
            people = campaigns.whole_moves(model, due, place[-1], u[:n], then, rng)
            np.add.at(u, touched, [-people, people, people])
            continue
        if status == events.BAD_RATE:
            raise _bad_rate(model, place[-1], u, flows)
        if status == events.TOO_FAST:
            raise InputError(
                f"At t = {place[-1]:g} events come {1 / flows.sum():.1e} apart, which is too close for a clock "
                "so far from 0. Measure time from the start of the outbreak, or use solve."
            )
        if status == events.FINISHED:
            states = model.layout.unfold(out, 2)
            return states[:, :, -1] if counted else states
        if (done := done + budget) > MAX_EVENTS:
            break
    raise InputError(
        f"The runs need more than {MAX_EVENTS:,} events, which is the limit: run {place[0] + 1} had reached "
        f"t = {place[-1]:g}. Ask for fewer runs or less time, or use solve for so many people."
    )


def _bad_rate(model: Model, t: float, u: Array, flows: Array) -> InputError:
    k = int(np.argmax(~((flows >= 0) & np.isfinite(flows))))
    flow = model.flows[model.channels[0][k]]
    state = listing(f"{name} = {value:g}" for name, value in zip(model.slots, u, strict=False))
    return InputError(
        f"The flow {flow.name} has the rate {flows[k]:g} at t = {t:g}, with {state}. A random event "
        "needs a finite rate of 0 or more. Write a flow that can run backwards as two flows."
    )
