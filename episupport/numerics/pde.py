"""Solve a model with diffusion."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import StabilityWarning, warn
from episupport.models.clock import timed
from episupport.models.display import Table
from episupport.models.model import Model, require_model
from episupport.models.schedule import settled
from episupport.models.values import Array, check_stored
from episupport.numerics import stability
from episupport.numerics.grid import Grid
from episupport.numerics.segments import Segment, Timeline
from episupport.numerics.solution import Run, count_flow
from episupport.numerics.spatial import GridScheme
from episupport.numerics.stepping import check_steps, step_lengths, take_steps

RINGING = 2e-3
"""A zigzag of this share of a compartment's largest value earns a warning."""


@dataclass(frozen=True, eq=False, repr=False)
class SpatialSolution(Run):
    """The result of `solve_pde`. ``run["I"]`` has shape (times, nodes), or (times, x, y) on a rectangle.

    With groups, they are the second axis.
    """

    grid: Grid
    _profiles: dict[str, Array]

    def total(self, compartment: str | None = None) -> Array:
        """The people in a compartment, or in all of them, integrated over the grid at each time."""
        return self.grid.integrate(self.u.sum(axis=1) if compartment is None else self[compartment])

    def to_frame(self) -> Any:
        """A pandas table with a row for each time and node."""
        return self._frame({}, {name: getattr(self.grid, name) for name in self.grid.coordinates()})

    def _varying(self) -> dict[str, Array]:
        return {name: profile[None] for name, profile in self._profiles.items()}

    def _table(self) -> Table:
        return self._over_time(self.grid.integrate(self.u), f"Totals over {self.grid}")


def solve_pde(
    model: Model,
    params: Mapping[str, Any],
    start: Mapping[str, Any],
    times: ArrayLike,
    *,
    grid: Grid,
    diffusion: Mapping[str, Any],
    dt: float,
    method: str = "strang",
    theta: float | None = None,
) -> SpatialSolution:
    """Solve du/dt = f(u) + ∇·(D ∇u), where f is the model's flows at each place.

    Parameters
    ----------
    model
        The model. Its rates may use ``x`` and ``y``, so a source is a flow such as ``-> u : exp(-t) * x``.
    params
        For each parameter, a number, a `Schedule`, or a profile as in `start`.
    start
        For each compartment, a number, an array over the nodes or a function of x (and y). With groups, also
        a list or dictionary that has one of those for each.
    times
        Increasing times or dates at which the state is wanted. No others are stored.
    grid
        The nodes and their boundary conditions.
    diffusion
        Each compartment's coefficient D: a number, or a profile as in `start`. Those left out do not move.
    dt
        The longest step.
    method
        ``"explicit"``, ``"imex"`` or ``"lie"``, of first order in time, or ``"strang"``, of second.
    theta
        For ``"imex"`` and ``"lie"``, the implicit share of diffusion: 1 unless given.

    Warns
    -----
    StabilityWarning
        If `dt` is past the scheme's stability limit, leaves a compartment negative, or makes it ring.

    Examples
    --------
    >>> import episupport as epi
    >>> run = epi.solve_pde(epi.models.HEAT, {}, {"u": [0, 0, 8, 0, 0]}, [0, 1], grid=epi.Grid(0, 4, nodes=5),
    ...                     diffusion={"u": 0.25}, method="explicit", dt=1)
    >>> run["u"][-1]
    array([0., 2., 4., 2., 0.])
    """
    require_model(model)
    t, clock = timed(times)
    params = settled(params, clock, model.moments)
    if isinstance(grid, Grid):
        check_stored(t.size * len(model.slots) * grid.size)
    scheme = GridScheme(model, params, grid, diffusion, method, theta)
    timeline, dt, u = Timeline.of(model, scheme.params, t), check_steps(t, dt, grid.size), scheme.state(start)
    scheme.reaction(timeline.segments[0].values).require_finite(t[0], u.reshape(len(u), -1))
    result = timeline.follow(partial(take_steps, scheme, dt), u, scheme.carry_out)
    if len(t) > 1:
        longest = max(float(step_lengths(segment.stops, dt).max()) for segment in timeline.segments)
        if not (
            _warn_if_unstable(scheme, timeline, result, longest)
            or stability.warn_impossible(model, t, result, longest)
            or _warn_if_ringing(scheme, timeline, result, longest)
        ):
            stability.warn_of_short_pulses(timeline, scheme.stepper, dt, t, result, scheme.reaction)
    state = {
        name: dict(zip(model.groups, part, strict=True)) if model.groups else part
        for name, part in zip(model.compartments, model.layout.unfold(u, 0), strict=True)
    }
    job = {"params": dict(params), "start": state, "times": t, "grid": grid, "diffusion": dict(diffusion)}
    count = partial(count_flow, solve_pde, model, **job, dt=dt, method=method, theta=theta)
    return SpatialSolution(
        model, t, model.layout.unfold(result, 1), count, grid, scheme.profiles, _params=params, _clock=clock
    )


def _warn_if_unstable(scheme: GridScheme, timeline: Timeline, result: Array, dt: float) -> bool:
    """Check the reaction at a sample of places and times, and diffusion on the sawtooth, its fastest mode."""
    t, alone, jacobians = timeline.times, scheme.diffusion_limit, []
    for k in sorted({(len(t) - 1) * part // 11 for part in range(12)}):
        states = result[k].reshape(len(scheme.D), -1)
        if k and not states.min() >= -1e-9 * result[0].max():
            break  # the run has gone wrong, and its states no longer describe the problem
        nodes = np.append(states.argmax(axis=1), np.linspace(0, states.shape[1] - 1, 8).astype(int))
        nodes = nodes[:: -(-len(nodes) // stability.sample_count(scheme.model, 64))]
        f = scheme.reaction(timeline.values_at(t[k]), nodes)
        jacobians.append(stability.jacobians_along(f, t[k], states[:, nodes]))
    matrices, limits = np.concatenate(jacobians), [alone]
    durations = np.full(len(matrices), (t[-1] - t[0]) / len(matrices))
    # Strang's reaction takes half steps. The explicit scheme adds the two operators in one Euler step.
    checks = [(np.linalg.eigvals(matrices) / (2 if scheme.method == "strang" else 1))]
    if scheme.theta == 0 and not scheme.splits:
        checks.append(np.linalg.eigvals(matrices - np.diag(scheme.sawtooth_decay)))
    for modes in checks:
        if stability.amplifies(scheme.stepper, modes, durations, dt):
            limits.append(stability.largest_step(scheme.stepper, modes, durations, dt))
    limit = min(limits)
    if dt <= limit * (1 + 1e-12):
        return False
    remark = f" Diffusion alone would allow {alone:.4g}." if limit < alone * 0.9999 < dt else ""
    stability.warn_unstable(f"the {scheme.method} scheme", dt, limit, remark)
    return True


def _warn_if_ringing(scheme: GridScheme, timeline: Timeline, result: Array, dt: float) -> bool:
    """With θ < 1, a long step flips the fastest modes and hardly damps them. See whether the result zigzags."""
    flip = (1 - scheme.theta) * scheme.sawtooth_decay.max()
    if scheme.theta == 0 or flip * dt <= 2:
        return False
    for k in sorted({1, len(result) - 1}):
        t, u = timeline.times[k], result[k]
        ahead = Segment(t + dt * np.arange(4), timeline.values_at(t))
        changes = np.diff([u, *(v for _, states in take_steps(scheme, dt, ahead, u) for v in states)], axis=0)
        zigzag = np.abs(changes).min(axis=0) / 2 * (changes[:-1] * changes[1:] < 0).all(axis=0)
        for name, wobble, profile in zip(scheme.model.slots, zigzag, u, strict=True):
            if wobble.max() > RINGING * profile.max() > 0:
                warn(
                    f"{name} rings at t = {t:.4g}: it is off by about {wobble.max():.2g}, up and down from one step "
                    f"to the next. dt = {dt:.4g} is too long for the {scheme.method} scheme on so sharp a profile. "
                    f"Take a shorter step (below {2 / flip:.2g} is safe), or method='lie', which damps it.",
                    StabilityWarning,
                )
                return True
    return False
