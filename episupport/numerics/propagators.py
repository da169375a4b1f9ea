"""A model and a scheme as a propagator: a function (t0, t1, u) -> u, which carries a state across a slice."""

import math
import pickle
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.methods import euler
from episupport.methods.kinds import Stepper
from episupport.models.clock import Clock
from episupport.models.model import Model, require_model
from episupport.models.ramps import stepwise, stepwise_values
from episupport.models.schedule import Params, Schedule, settled
from episupport.models.values import Array, floats, increasing, whole
from episupport.numerics import compiled
from episupport.numerics.grid import Grid
from episupport.numerics.segments import Timeline
from episupport.numerics.spatial import GridScheme
from episupport.numerics.stability import warn_unstable
from episupport.numerics.steppers import TimeScheme, require_stepper
from episupport.numerics.stepping import BATCH, MAX_UPDATES, plain_loop, take_steps

LANES = 256
"""Slices stepped together: enough to fill the vector units, and few enough to stay in the nearest cache."""
WORTH_THREADS = 1_000_000
"""Updates in a sweep, about a millisecond's worth, below which starting threads costs more than it saves."""


class Propagator:
    """What `propagator` returns: a function (t0, t1, u) -> u that can be sent to another process."""

    def __init__(
        self, model: Model, params: Params, method: Any, steps: int, space: GridScheme | None
    ) -> None:
        self.model, self.steps = model, steps
        self._params, self._method, self._space = params, method, space
        self._shape = (len(model.slots), *(space.grid.shape if space else ()))
        self.updates = steps * math.prod(self._shape[1:])
        """The work in one slice."""
        changes = [value.times[-1] for value in params.values() if isinstance(value, Schedule)]
        self._latest, self._constant = max(changes, default=0.0), not changes
        self._values = stepwise_values(model, params, self._latest)
        self._warned = False
        self._scheme, self._lanes = self._prepare()

    def _prepare(self) -> tuple[GridScheme | TimeScheme, Any]:
        if self._space:
            return self._space, None
        model = stepwise(self.model, self._params)
        scheme = TimeScheme(model, self._method, self._values, self._latest, np.ones(self._shape), 1e-6)
        scheme.taken.clear()  # that step was only a trial
        return scheme, compiled.lane_loop(model, self._method) if self._constant and scheme.faster else None

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle  # another process cannot import a stepper that was written in a notebook

        return {**vars(self), "_scheme": None, "_lanes": None, "_method": cloudpickle.dumps(self._method)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _method=pickle.loads(state["_method"]))
        self._scheme, self._lanes = self._prepare()

    def __repr__(self) -> str:
        return f"<propagator: {self.steps} step(s) of {getattr(self._method, '__name__', self._method)}>"

    def state(self, start: Mapping[str, Any]) -> Array:
        """The array that stands for a dictionary of compartments."""
        return self._space.state(start) if self._space else self.model.state(start)

    def __call__(self, t0: float, t1: float, u: Any) -> Array:
        times, u = increasing([t0, t1]), self.state(u) if isinstance(u, Mapping) else floats(u, "The state")
        self.check(times, u)
        integrate = partial(take_steps, self._scheme, (t1 - t0) / self.steps)
        return Timeline.of(self.model, self._params, times).follow(integrate, self._with_ends(u))[-1]

    def _with_ends(self, u: Array) -> Array:
        return self._space.with_ends(u) if self._space else u

    def check(self, times: Array, u: Array) -> None:
        if u.shape != self._shape:
            raise InputError(f"The state has shape {u.shape}, and this propagator needs {self._shape}.")
        if (len(times) - 1) * self.updates > MAX_UPDATES:
            raise InputError(f"That is more than the limit of {MAX_UPDATES:.3g} updates. Take fewer steps.")
        if self._space and not self._warned:
            dt, limit = np.diff(times).max(initial=0) / self.steps, self._space.diffusion_limit
            if dt > limit * (1 + 1e-9):
                self._warned = True
                warn_unstable(f"the {self._space.method} scheme", dt, limit)

    # The rest is for parareal, which crosses thousands of slices and has checked them already.

    def unchecked(self, slices: int) -> Any:
        """The same function without its checks and planning, to be called this many times."""
        if not self._constant or self.updates > BATCH:
            return self
        loop = self._scheme.faster_loop(slices * self.steps) or partial(plain_loop, self._scheme)
        first, last = np.array([0]), np.array([self.steps])

        def cross(t0: float, t1: float, u: Array) -> Array:
            out, size = np.empty((1, *self._shape)), np.array([(t1 - t0) / self.steps])
            loop(np.array([t0]), size, first, last, self._values, self._with_ends(u), out)
            return out[0]

        return cross

    def worth_threads(self, slices: int) -> bool:
        """Only machine code lets go of Python's lock, and on a grid each slice must outweigh its call."""
        compiles = self.updates > WORTH_THREADS / 20 if self._space else bool(self._lanes)
        return compiles and self.updates * slices > WORTH_THREADS and bool(compiled.has_compiler())

    def side_by_side(self, times: Array, starts: Array) -> Array | None:
        """Cross all the slices together, each from its own start, if the accelerator can."""
        if not self._lanes:
            return None
        blocks = [slice(k, k + LANES) for k in range(0, len(starts), LANES)]
        loop = self._lanes(self.steps * len(blocks), LANES)
        clocks, ends, batch = np.array([times[:-1], np.diff(times) / self.steps]), starts.copy(), BATCH // 16
        for block in blocks:
            u, clock = starts[block].T.copy(), clocks[:, block].copy()
            for first in range(0, self.steps, batch):
                loop(first, min(first + batch, self.steps), self._values, clock, u)
            ends[block] = u.T
        return ends

    def in_turn(self, times: Array, start: Array, jumps: Array) -> Array | None:
        """Cross the slices in one call, adding a jump after each. Return the arrivals, before their jumps."""
        steps = self.steps * len(jumps)
        if not (self._lanes and steps <= 16 * BATCH and (loop := self._scheme.faster_loop(steps))):
            return None
        first, arrivals = np.zeros(len(jumps), dtype=np.int64), np.empty_like(jumps)
        loop(
            times[:-1],
            np.diff(times) / self.steps,
            first,
            first + self.steps,
            self._values,
            start,
            arrivals,
            jumps,
        )
        return arrivals


def propagator(
    model: Model,
    params: Mapping[str, Any],
    *,
    method: Stepper | str = euler,
    steps: int = 1,
    grid: Grid | None = None,
    diffusion: Mapping[str, Any] | None = None,
    theta: float | None = None,
) -> Propagator:
    """A function (t0, t1, u) -> u that crosses a slice of time in a fixed number of steps.

    Parameters
    ----------
    model, params
        As in `solve`. A slice in which a `Schedule` changes may take a step more, to land on the change.
        There are no campaigns or dates. With groups, the state has each compartment's groups one after another.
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
    model.refuse_campaigns("A propagator")
    steps, params = whole(steps, "steps"), settled(params, Clock())
    if grid is None:
        if diffusion is not None or theta is not None:
            raise InputError("diffusion and theta need a grid.")
        require_stepper(method)
        return Propagator(model, model.given(params), method, steps, None)
    space = GridScheme(model, params, grid, diffusion, "explicit" if method is euler else method, theta)
    return Propagator(model, space.params, space.method, steps, space)
