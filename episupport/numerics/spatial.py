"""A model on a grid, checked and made ready to march."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episupport.errors import InputError, listing, unknown
from episupport.models.model import Model
from episupport.models.schedule import Schedule
from episupport.models.values import Array, finite, named, non_negative
from episupport.numerics.diffusion import Operations, diagonals
from episupport.numerics.grid import Grid, sample
from episupport.numerics.planning import Advance, Integers
from episupport.numerics.schemes import THETA, Step, field_marcher
from episupport.numerics.steppers import euler, rk4
from episupport.numerics.tracing import trace_own_step


def coefficients(model: Model, diffusion: Any) -> Array:
    """Each compartment's diffusion coefficient, from a dictionary in which those left out are 0."""
    given = named(diffusion, "diffusion", "compartment", model.compartments)
    return np.array([non_negative(given.get(c, 0), f"The diffusion of {c}") for c in model.compartments])


class SpatialProblem:
    """Everything about a reaction-diffusion problem but its start and its times."""

    def __init__(
        self,
        model: Model,
        params: Mapping[str, Any],
        grid: Grid,
        diffusion: Any,
        method: Any,
        theta: float | None,
    ) -> None:
        if not isinstance(grid, Grid):
            raise InputError(f"grid must be an epi.Grid, as in epi.Grid(0, 1, nodes=41), not {grid!r:.60}.")
        if not isinstance(method, str):
            raise InputError(f"On a grid, method is not a stepper but a scheme's name: {listing(THETA)}.")
        if method.startswith("implicit"):
            raise InputError("The scheme with implicit diffusion is called 'imex'.")
        if method not in THETA:
            raise unknown("scheme", method, THETA)
        if theta is not None and (method not in ("imex", "lie") or not 0 <= finite(theta, "theta") <= 1):
            raise InputError(
                "theta must be between 0 and 1, and belongs to the methods 'imex' and 'lie' alone."
            )
        self.model, self.grid, self.method = model, grid, method
        self.theta = THETA[method] if theta is None else float(theta)
        self.splits = method in ("lie", "strang")
        self.stepper = rk4 if self.splits else euler
        self.D = coefficients(model, diffusion)
        self.movers = np.flatnonzero(self.D)
        self.shape = (len(self.D), *(1, *grid.shape)[-2:])

        # x and y are parameters like any other, which the grid supplies if the user does not.
        place = {name: value for name, value in grid.coordinates().items() if name in model.parameters}
        self.params = model.given({**place, **params} if isinstance(params, Mapping) else params)
        profiles = {
            name: sample(grid, value, f"The parameter {name}").ravel()
            for name, value in self.params.items()
            if not isinstance(value, Schedule) and (callable(value) or np.ndim(value))
        }
        self.varying = tuple(map(model.parameters.index, profiles))
        self.fields = np.array(list(profiles.values())).reshape(len(profiles), grid.size)
        # Its lowest value stands in for a profile in the checks of sign. A coordinate may have any sign.
        self.params |= {name: abs(v.min()) if name in place else v.min() for name, v in profiles.items()}

        held = np.full(self.shape, np.nan)
        for side, end in zip((0, -1), grid.ends, strict=True):
            if end is not None:
                values = model.state(end) if isinstance(end, Mapping) else np.full(len(self.D), end)
                held[self.movers, :, side] = values[self.movers, None]
                if len(grid.shape) == 2:
                    held[self.movers, side, :] = values[self.movers, None]
        self.held = np.flatnonzero(~np.isnan(held))
        self.held_at = held.ravel()[self.held]
        self._steps: dict[tuple[float, Operations], Step] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_steps": {}}

    def state(self, start: Mapping[str, Any]) -> Array:
        """The array (compartments, *grid.shape) for a dictionary of profiles."""
        given = named(start, "start", "compartment", self.model.compartments)
        u = np.array(
            [sample(self.grid, given.get(c, 0), f"The start of {c}") for c in self.model.compartments]
        )
        u.put(self.held, self.held_at)
        for name, profile in zip(self.model.compartments, u, strict=True):
            if profile.min() < -1e-12 * profile.max():  # sin(π) may round to just below zero
                raise InputError(
                    f"The start of {name} cannot be negative, and is {profile.min():g} at some node."
                )
        return u

    @property
    def sawtooth(self) -> Array:
        """For each compartment, the decay rate of the fastest mode that one part of a step must handle."""
        rates = 4 * np.outer(self.D, np.power(self.grid.spacing, -2.0))
        return rates.sum(axis=1) if self.theta == 0 else rates.max(axis=1)

    @property
    def diffusion_limit(self) -> float:
        """The longest stable step if there were no reaction."""
        fastest = (1 - 2 * self.theta) * self.sawtooth.max()
        return 2 / fastest if fastest > 0 else np.inf

    def values_at(self, t: float, nodes: Any) -> list[Any]:
        """The parameters at one time and at some nodes, for NumPy."""
        values: list[Any] = list(np.array(self.model.values(self.params, t)))
        for k, field in zip(self.varying, self.fields, strict=True):
            values[k] = field[nodes]
        return values

    def _step(self, dt: float, on: Operations) -> Step:
        """Factor the matrices, once for each length of step. Lengths that differ by round-off are one."""
        key = (float(f"{dt:.12e}"), on)
        if (step := self._steps.get(key)) is None:
            dirichlet = (self.grid.ends[0] is not None, self.grid.ends[1] is not None)
            r = np.outer(self.D[self.movers] * dt, [self.grid.spacing[-1] ** -2, self.grid.spacing[0] ** -2])

            def factors(ratios: Array, nodes: int) -> Any:
                implicit = self.theta * ratios if self.theta and nodes > 1 else ()
                return on.stack([on.factor(diagonals(ratio, nodes, dirichlet)) for ratio in implicit])

            along, across = factors(r[:, 0], self.shape[2]), factors(r[:, 1], self.shape[1])
            symmetric = self.method == "strang"
            step = Step(self.theta, symmetric, self.movers, r, along, across, self.held, self.held_at)
            if len(self._steps) > 8:
                self._steps.clear()
            self._steps[key] = step
        return step

    def marcher(self, steps: float) -> Advance:
        """The function that takes the rows of a plan, compiled if this many steps make it worth while."""
        held: tuple[int, ...] = ()
        varying, fields = self.varying, self.fields
        if self.held.size:
            held, varying = tuple(self.movers.tolist()), (*varying, len(self.model.parameters))
            fields = np.vstack([fields, ~np.isin(np.arange(self.grid.size), self.held % self.grid.size)])
        program = trace_own_step(self.model, self.stepper, held)
        kernel = field_marcher(program, varying, self.splits, len(self.grid.shape) == 2)
        march, on = kernel.ready_for(steps * (1 + (self.method == "strang")), self.grid.size)

        def advance(
            origin: Array, size: Array, first: Integers, last: Integers, values: Array, u: Array, out: Array
        ) -> None:
            u, values = np.array(u, order="C").reshape(self.shape), np.append(values, [1.0] * bool(held))
            changes = np.flatnonzero(np.abs(np.diff(size)) > 1e-12 * size[1:]) + 1 if len(size) > 1 else ()
            cuts = [0, *changes, len(size)]
            for rows in map(slice, cuts, cuts[1:]):
                step, saved = self._step(size[rows][0], on), out[rows].reshape(-1, *self.shape)
                march(origin[rows], size[rows], first[rows], last[rows], values, fields, step, u, saved)

        return advance
