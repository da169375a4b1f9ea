"""A model on a grid, and its schemes for du/dt = f(u) + A u, where A u is diffusion.

With E an Euler step of the reaction, K an RK4 step of it, and T = (I - θ dt A)⁻¹ (I + (1 - θ) dt A):

    explicit   u ← E(u) + dt A u
    imex       u ← (I - θ dt A)⁻¹ (E(u) + (1 - θ) dt A u)
    lie        u ← T K(u)
    strang     u ← K T K(u), with half steps of K, and θ = 1/2

On a rectangle the brackets are taken one direction at a time, as in `methods.adi_step`.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from episupport import methods
from episupport.errors import InputError, listing, unknown
from episupport.models.model import Model, RightHandSide
from episupport.models.schedule import Schedule
from episupport.models.values import Array, finite, named, non_negative
from episupport.numerics import compiled
from episupport.numerics.grid import Grid, sample
from episupport.numerics.stepping import Loop

THETA = {"explicit": 0.0, "imex": 1.0, "lie": 1.0, "strang": 0.5}
"""Each scheme's θ, unless the user gives another."""
SPLITTINGS = {"lie": methods.lie_step, "strang": methods.strang_step}


def coefficients(model: Model, diffusion: Any) -> Array:
    """Each compartment's diffusion coefficient, from a dictionary in which those left out are 0."""
    given = named(diffusion, "diffusion", "compartment", model.compartments)
    return np.array([non_negative(given.get(c, 0), f"The diffusion of {c}") for c in model.compartments])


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
        self.model, self.grid, self.method = model, grid, method
        self.splits = method in SPLITTINGS
        self.stepper = methods.rk4 if self.splits else methods.euler
        self.D = coefficients(model, diffusion)

        # x and y are parameters like any other, which the grid supplies if the user does not.
        place = {name: value for name, value in grid.coordinates().items() if name in model.parameters}
        self.params = model.given({**place, **params} if isinstance(params, Mapping) else params)
        profiles = {
            name: sample(grid, value, f"The parameter {name}").ravel()
            for name, value in self.params.items()
            if not isinstance(value, Schedule) and (callable(value) or np.ndim(value))
        }
        self.fields = {model.parameters.index(name): profile for name, profile in profiles.items()}
        """The parameters that vary with place, by their position."""
        # Its lowest value stands in for a profile in the checks of sign. A coordinate may have any sign.
        self.params |= {name: abs(v.min()) if name in place else v.min() for name, v in profiles.items()}

        self.ends = _dirichlet_values(model, grid, self.D > 0)
        self.held = None if self.ends is None else ~np.isnan(self.ends)
        self.stencils = [self._stencil(axis) for axis in (-1, -2)[: len(grid.shape)]]

    def _stencil(self, axis: int) -> tuple[Array, Array]:
        """Diffusion along one axis. Where all of the lines are alike, one stands for them all."""
        D = np.multiply.outer(self.D, np.ones((1, self.grid.shape[axis])[-len(self.grid.shape) :]))
        held = False if self.held is None else self.held.swapaxes(axis, -1)
        return methods.diffusion_stencil(D, self.grid.spacing[axis], held)

    def with_ends(self, u: Array) -> Array:
        return u if self.ends is None or self.held is None else np.where(self.held, self.ends, u)

    def state(self, start: Mapping[str, Any]) -> Array:
        """The array (compartments, *grid.shape) for a dictionary of profiles."""
        given = named(start, "start", "compartment", self.model.compartments)
        profiles = [sample(self.grid, given.get(c, 0), f"The start of {c}") for c in self.model.compartments]
        u = self.with_ends(np.array(profiles))
        for name, profile in zip(self.model.compartments, u, strict=True):
            if profile.min() < -1e-12 * profile.max():  # sin(π) may round to just below zero
                raise InputError(
                    f"The start of {name} cannot be negative, and is {profile.min():g} at some node."
                )
        return u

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
        local = [self.fields[k][nodes] if k in self.fields else value for k, value in enumerate(values)]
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
