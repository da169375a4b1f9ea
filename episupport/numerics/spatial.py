"""A model on a grid, and its schemes for du/dt = f(u) + A u, where A u is diffusion.

With E an Euler step of the reaction, K an RK4 step of it, and T = (I - θ dt A)⁻¹ (I + (1 - θ) dt A):

    explicit   u ← E(u) + dt A u
    imex       u ← (I - θ dt A)⁻¹ (E(u) + (1 - θ) dt A u)
    lie        u ← T K(u)
    strang     u ← K T K(u), with half steps of K, and θ = 1/2

On a rectangle the brackets are taken one direction at a time, as in `methods.adi_step`.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from episupport import methods
from episupport.errors import InputError, listing, unknown
from episupport.models.model import Model
from episupport.models.ramps import stepwise
from episupport.models.schedule import Schedule
from episupport.models.system import RightHandSide
from episupport.models.values import Array, finite, is_listed, named, non_negative
from episupport.numerics import campaigns, compiled
from episupport.numerics.grid import Grid, sample
from episupport.numerics.stepping import Loop

THETA = {"explicit": 0.0, "imex": 1.0, "lie": 1.0, "strang": 0.5}
"""Each scheme's θ, unless the user gives another."""
SPLITTINGS = {"lie": methods.lie_step, "strang": methods.strang_step}


def coefficients(model: Model, diffusion: Any) -> Array:
    """Each compartment's constant coefficient, from a dictionary in which those left out are 0."""
    model.refuse_groups("This use of diffusion")
    given = named(diffusion, "diffusion", "compartment", model.compartments)
    return np.array([non_negative(given.get(c, 0), f"The diffusion of {c}") for c in model.compartments])


def _profiles(model: Model, grid: Grid, given: Any, kind: str) -> Array:
    """The array (slots, *grid.shape) for a dictionary of compartments, each with a profile, or one per group."""
    given, names = named(given, kind, "compartment", model.compartments), model.layout.names

    def by_group(value: Any, what: str) -> list[Any]:
        if isinstance(value, Mapping) and names:
            placed = {model.layout.position(label): profile for label, profile in value.items()}
            return [placed.get(k, 0) for k in range(len(names))]
        if hasattr(value, "axes") and names and len(value) == len(names):
            return list(model.layout.sizes(value, what))
        if not (names and is_listed(value) and len(value) == len(names)):
            return [value] * model.layout.count
        if len(names) == grid.shape[0] and all(
            not callable(v) and np.shape(v) == grid.shape[1:] for v in value
        ):
            raise InputError(
                f"{what} could be by group or by node. Give a dictionary from groups to profiles."
            )
        return list(value)

    titles = {name: f"The {kind} of {name}" for name in model.compartments}
    return np.array(
        [sample(grid, v, titles[c]) for c in titles for v in by_group(given.get(c, 0), titles[c])]
    )


def _require_non_negative(model: Model, profiles: Array, kind: str) -> Array:
    for name, profile in zip(model.slots, profiles, strict=True):
        if profile.min() < -1e-12 * profile.max():  # sin(π) may round to just below zero
            raise InputError(
                f"The {kind} of {name} cannot be negative, and is {profile.min():g} at some node."
            )
    return profiles


def _checked_theta(grid: Any, method: Any, theta: float | None) -> float:
    if not isinstance(grid, Grid):
        raise InputError(f"grid must be an epi.Grid, as in epi.Grid(0, 1, nodes=41), not {grid!r:.60}.")
    if not isinstance(method, str):
        raise InputError(f"On a grid, method is not a stepper but a scheme's name: {listing(THETA)}.")
    if method.startswith("implicit"):
        raise InputError("The scheme with implicit diffusion is called 'imex'.")
    if method not in THETA:
        raise unknown("scheme", method, THETA)
    if theta is not None and (method not in ("imex", "lie") or not 0 <= finite(theta, "theta") <= 1):
        raise InputError("theta must be between 0 and 1, and belongs to the methods 'imex' and 'lie' alone.")
    return THETA[method] if theta is None else float(theta)


def _dirichlet_values(model: Model, grid: Grid, diffuses: Any) -> Array | None:
    """A state that is NaN wherever it is free to change, or None if it is free everywhere."""
    if grid.ends == (None, None):
        return None
    held = np.full((len(diffuses), *grid.shape), np.nan)
    for side, end in zip((0, -1), grid.ends, strict=True):
        if end is not None:
            values = model.state(end) if isinstance(end, Mapping) else np.full(len(diffuses), end)
            for axis in range(1, held.ndim):
                np.moveaxis(held, (axis, 0), (0, -1))[side] = np.where(diffuses, values, np.nan)
    return held


class GridScheme:
    """Everything about a reaction-diffusion problem but its start and its times."""

    def __init__(
        self, model: Model, params: Any, grid: Grid, diffusion: Any, method: Any, theta: float | None
    ) -> None:
        self.theta = _checked_theta(grid, method, theta)
        self.grid, self.method = grid, method
        self.splits = method in SPLITTINGS
        self.stepper = methods.rk4 if self.splits else methods.euler
        local = _require_non_negative(model, _profiles(model, grid, diffusion, "diffusion"), "diffusion")
        self.D = local.reshape(len(local), -1).max(axis=1)
        """The largest diffusion coefficient of each slot."""

        # x and y are parameters like any other, which the grid supplies if the user does not.
        place = {name: value for name, value in grid.coordinates().items() if name in model.parameters}
        self.params = model.given({**place, **params} if isinstance(params, Mapping) else params)
        self.model = stepwise(model, self.params)
        # With groups, an array is one number per group, and only a function is a profile.
        self.profiles = {
            name: sample(grid, value, f"The parameter {name}")
            for name, value in {**grid.coordinates(), **params}.items()
            if not isinstance(value, Schedule)
            and name not in model.compartments
            and (callable(value) or name not in params or (not model.groups and np.ndim(value)))
        }
        profiles = {name: v.ravel() for name, v in self.profiles.items() if name in self.params}
        self.fields = {self.model.parameters.index(name): profile for name, profile in profiles.items()}
        """The parameters that vary with place, by their position."""
        # Its lowest value stands in for a profile in the checks of sign. A coordinate may have any sign.
        self.params |= {name: abs(v.min()) if name in place else v.min() for name, v in profiles.items()}

        self.ends = _dirichlet_values(model, grid, self.D > 0)
        self.held = None if self.ends is None else ~np.isnan(self.ends)
        self.stencils = [self._stencil(np.maximum(local, 0), axis) for axis in (-1, -2)[: len(grid.shape)]]

    def _stencil(self, D: Array, axis: int) -> tuple[Array, Array]:
        """Diffusion along one axis. Where all of the lines are alike, one stands for them all."""
        lines = D.swapaxes(axis, -1)
        lines = lines[:, :1] if D.ndim == 3 and (lines == lines[:, :1]).all() else lines
        held = False if self.held is None else self.held.swapaxes(axis, -1)
        return methods.diffusion_stencil(lines, self.grid.spacing[axis], held)

    def with_ends(self, u: Array) -> Array:
        return u if self.ends is None or self.held is None else np.where(self.held, self.ends, u)

    def state(self, start: Mapping[str, Any]) -> Array:
        """The array (slots, *grid.shape) for a dictionary of profiles."""
        u = self.with_ends(_profiles(self.model, self.grid, start, "start"))
        return _require_non_negative(self.model, u, "start")

    def carry_out(self, due: Sequence[int], t: float, u: Array, values: Any) -> Array:
        """The state after some campaigns, which act at every node. A Dirichlet node keeps its value."""
        after = campaigns.carry_out(self.model, due, t, u.reshape(len(u), -1), self.reaction(values).values)
        return self.with_ends(after.reshape(u.shape))

    @property
    def sawtooth_decay(self) -> Array:
        """For each compartment, the decay rate of the fastest mode that one part of a step must handle."""
        rates = 4 * np.outer(self.D, np.power(self.grid.spacing, -2.0))
        return rates.sum(axis=1) if self.theta == 0 else rates.max(axis=1)

    @property
    def diffusion_limit(self) -> float:
        """The longest stable step if there were no reaction."""
        fastest = (1 - 2 * self.theta) * self.sawtooth_decay.max()
        return 2 / fastest if fastest > 0 else np.inf

    def reaction(self, values: Array, nodes: Any = slice(None)) -> RightHandSide:
        """f(t, u) at some of the nodes, for states shaped (compartments, nodes)."""
        spread = self.model.layout.spread
        local = [
            spread(self.fields[k][nodes]) if k in self.fields else value for k, value in enumerate(values)
        ]
        return RightHandSide(self.model, local)

    def step(self, values: Array, t: float, u: Array, dt: float) -> Array:
        reaction = self.reaction(values)

        def f(t: float, u: Array) -> Array:
            slopes = reaction(t, u.reshape(len(u), -1)).reshape(u.shape)
            # A Dirichlet node stands still within a step's stages too, which Strang needs for its order.
            return slopes if self.held is None else np.where(self.held, 0, slopes)

        def diffuse(t: float, u: Array, dt: float, source: Any = 0.0) -> Array:
            return methods.adi_step(self.stencils, u, dt, self.theta, source)

        if self.splits:
            return SPLITTINGS[self.method](partial(self.stepper, f), diffuse, t, u, dt)
        return diffuse(t, u, dt, f(t, u))

    def faster_loop(self, steps: int) -> Loop | None:
        faster = compiled.grid_loop(
            self.model, self.stepper, self.method, self.theta, self.stencils, self.fields, self.held
        )
        return faster(steps) if faster else None
