"""Propagators, which carry a state across a slice of time, and the two ways in which parareal uses them.

Any function (t0, t1, u) -> u is a propagator. The package's own can also cross many slices in one
compiled call, which `sweep` and `relay` take advantage of.
"""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.model import Model, RightHandSide, require_model
from episupport.models.schedule import Schedule
from episupport.models.values import Array, floats, increasing, whole
from episupport.numerics import kernels
from episupport.numerics.fixed import BATCH, first_step, plain_marcher, require_stepper
from episupport.numerics.grid import Grid
from episupport.numerics.planning import MAX_UPDATES, Advance, Plan, segments
from episupport.numerics.spatial import SpatialProblem
from episupport.numerics.stability import warn_unstable
from episupport.numerics.steppers import Stepper, euler
from episupport.numerics.tracing import Program, trace_step

Crossing = Callable[[float, float, Any], Any]
LANES = 256
"""Slices stepped together: enough to fill the vector units, and few enough to stay in the nearest cache."""
WORTH_THREADS = 1_000_000
"""Updates in a sweep, about a millisecond's worth, below which starting threads costs more than it saves."""


class Propagator:
    """What `propagator` returns: a function (t0, t1, u) -> u that can be sent to another process."""

    def __init__(
        self, model: Model, params: Mapping[str, Any], method: Any, steps: int, space: SpatialProblem | None
    ) -> None:
        self.model, self.steps = model, steps
        self._params, self._method, self._space = params, method, space
        self._shape = (len(model.compartments), *(space.grid.shape if space else ()))
        self._nodes = space.grid.size if space else 1
        changes = [value.times[-1] for value in params.values() if isinstance(value, Schedule)]
        self._scheduled, latest = bool(changes), max(changes, default=0.0)
        self._values = np.array(model.values(params, latest))
        self._program: Program | None = None
        self._warned = False
        if space is None:
            f = RightHandSide(model, self._values)
            _, forgetful = first_step(f, method, latest, np.ones(self._shape), 1e-6)
            self._program = trace_step(model, method) if forgetful else None

    def state(self, start: Mapping[str, Any]) -> Array:
        """The array that stands for a dictionary of compartments."""
        return self._space.state(start) if self._space else self.model.state(start)

    def __call__(self, t0: float, t1: float, u: Any) -> Array:
        times, u = increasing([t0, t1]), self.state(u) if isinstance(u, Mapping) else floats(u, "The state")
        self._check(times, u)
        batch = max(1, BATCH // self._nodes)
        for stops in segments(self._params, times):
            plan = Plan.between(stops, (t1 - t0) / self.steps, batch)
            values = self.model.values(self._params, stops[0])
            for _, states in plan.run(self._marcher(plan.steps), np.array(values), u, batch):
                u = states[-1]
        return u

    def __repr__(self) -> str:
        return f"<propagator: {self.steps} step(s) of {getattr(self._method, '__name__', self._method)}>"

    def _check(self, times: Array, u: Array) -> None:
        if u.shape != self._shape:
            raise InputError(f"The state has shape {u.shape}, and this propagator needs {self._shape}.")
        if (len(times) - 1) * self.steps * self._nodes > MAX_UPDATES:
            raise InputError(f"That is more than the limit of {MAX_UPDATES:.3g} updates. Take fewer steps.")
        if self._space and not self._warned:
            dt, limit = np.diff(times).max(initial=0) / self.steps, self._space.diffusion_limit
            if dt > limit * (1 + 1e-9):
                self._warned = True
                warn_unstable(f"the {self._space.method} scheme", dt, limit)

    def _marcher(self, steps: int) -> Advance:
        if self._space:
            return self._space.marcher(steps)
        if self._program:
            return kernels.marcher(self._program).ready_for(steps)
        return plain_marcher(self.model, self._method)

    def _for_slices(self, count: int) -> Crossing:
        """The propagator without its checks and planning, for calls in a tight loop."""
        if self._scheduled or self.steps * self._nodes > BATCH:
            return self
        advance, first, last = self._marcher(count * self.steps), np.array([0]), np.array([self.steps])

        def cross(t0: float, t1: float, u: Array) -> Array:
            out = np.empty((1, *self._shape))
            advance(np.array([t0]), np.array([(t1 - t0) / self.steps]), first, last, self._values, u, out)
            return out[0]

        return cross

    def _worth_threads(self, count: int) -> bool:
        """Only compiled code lets go of Python's lock, and on a grid each slice must outweigh its call."""
        updates = self.steps * self._nodes
        in_lanes = self._program is not None and not self._scheduled
        compiles = in_lanes or (self._space is not None and updates > WORTH_THREADS / 20)
        return compiles and updates * count > WORTH_THREADS and kernels.compiler() is not None

    def _sweep(self, times: Array, starts: Array) -> Array:
        if self._program is None or self._scheduled:
            return _one_by_one(self._for_slices(len(starts)), times, starts)
        blocks = range(0, len(starts), LANES)
        march = kernels.lane_marcher(self._program).ready_for(self.steps * len(blocks), LANES)
        sizes, ends, batch = np.diff(times) / self.steps, np.empty_like(starts), 16 * BATCH // LANES
        for block in (slice(k, k + LANES) for k in blocks):
            u = starts[block].T.copy()
            for first in range(0, self.steps, batch):
                march(times[:-1][block], sizes[block], first, min(first + batch, self.steps), self._values, u)
            ends[block] = u.T
        return ends


def propagator(
    model: Model,
    params: Mapping[str, Any],
    *,
    method: Stepper | str = euler,
    steps: int = 1,
    grid: Grid | None = None,
    diffusion: Mapping[str, float] | None = None,
    theta: float | None = None,
) -> Propagator:
    """A function (t0, t1, u) -> u that crosses a slice of time in a fixed number of steps.

    Parameters
    ----------
    model, params
        As in `solve`. A slice in which a `Schedule` changes may take a step more, to land on the change.
    method
        A stepper, or on a grid the name of a scheme, where `euler` stands for ``"explicit"``.
    steps
        Steps in each slice.
    grid, diffusion, theta
        As in `solve_pde`. The state then has a row for each compartment.

    Examples
    --------
    >>> import episupport as epi
    >>> two_halves = epi.propagator(epi.Model("-> u : u"), {}, method=epi.euler, steps=2)
    >>> two_halves(0, 1, [1.0])
    array([2.25])
    """
    require_model(model)
    steps = whole(steps, "steps")
    if grid is None:
        if diffusion is not None or theta is not None:
            raise InputError("diffusion and theta need a grid.")
        require_stepper(method)
        return Propagator(model, model.given(params), method, steps, None)
    space = SpatialProblem(model, params, grid, diffusion, "explicit" if method is euler else method, theta)
    return Propagator(model, space.params, space.method, steps, space)


def _crossed(cross: Crossing, t0: float, t1: float, u: Array) -> Any:
    end = cross(t0, t1, u.copy())
    if np.shape(end) != u.shape:
        raise InputError(f"A propagator must return a state of shape {u.shape}, but returned {end!r:.60}.")
    return end


def _one_by_one(cross: Crossing, times: Array, starts: Array) -> Array:
    ends = np.empty_like(starts)
    for j, start in enumerate(starts):
        ends[j] = _crossed(cross, times[j], times[j + 1], start)
    return ends


def _sweep_chunk(fine: Crossing, times: Array, starts: Array) -> Array:
    with np.errstate(all="ignore"):
        if isinstance(fine, Propagator):
            return fine._sweep(times, starts)
        return _one_by_one(fine, times, starts)


def sweep(
    fine: Crossing, times: Array, starts: Array, executor: Executor | None, chunks: int | None
) -> Array:
    """Cross every slice from its own start. The slices are independent, so this is the parallel part."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(fine, Propagator):
        fine._check(times, starts[0])
    if executor is None:
        if cores == 1 or not (isinstance(fine, Propagator) and fine._worth_threads(len(starts))):
            return _sweep_chunk(fine, times, starts)
        # Threads cannot be interrupted, so a long sweep goes out in pieces that end soon.
        rounds = 1 + fine.steps * fine._nodes * len(starts) // (100 * BATCH)
        with ThreadPoolExecutor(cores) as threads:
            return sweep(fine, times, starts, threads, cores * rounds)
    cuts = np.linspace(0, len(starts), min(len(starts), chunks or cores) + 1).astype(int)
    jobs = [
        executor.submit(_sweep_chunk, fine, times[a : b + 1], starts[a:b])
        for a, b in zip(cuts, cuts[1:], strict=False)
    ]
    try:
        return np.concatenate([job.result() for job in jobs])
    finally:
        for job in jobs:
            job.cancel()


def relay(coarse: Crossing, times: Array, start: Array, jumps: Array) -> tuple[Array, Array]:
    """Cross the slices in turn, adding a jump after each. Return the states, and the arrivals before the jumps."""
    u, arrivals = np.empty((len(times), *start.shape), dtype=jumps.dtype), np.empty_like(jumps)
    u[0] = start
    if isinstance(coarse, Propagator):
        coarse._check(times, start)
        if coarse._program and not coarse._scheduled and coarse.steps * len(jumps) <= 16 * BATCH:
            run = kernels.corrector(coarse._program).ready_for(coarse.steps * len(jumps))
            run(times[:-1], np.diff(times) / coarse.steps, coarse.steps, coarse._values, jumps, u, arrivals)
            return u, arrivals
        coarse = coarse._for_slices(len(jumps))
    for j, jump in enumerate(jumps):
        arrivals[j] = _crossed(coarse, times[j], times[j + 1], u[j])
        u[j + 1] = arrivals[j] + jump
    return u, arrivals
