"""The reaction-diffusion schemes for du/dt = f(u) + A u, where A u is diffusion.

With E an Euler step of the reaction, K an RK4 step of it, and T = (I - θ dt A)⁻¹ (I + (1 - θ) dt A):

    explicit   u ← E(u) + dt A u
    imex       u ← (I - θ dt A)⁻¹ (E(u) + (1 - θ) dt A u)
    lie        u ← T K(u)
    strang     u ← K T K(u), with half steps of K, and θ = 1/2

On a rectangle each bracket with θ > 0 is a product of one for x and one for y. That keeps the order
and the stability, and needs only tridiagonal solves, so the cost stays linear in the nodes.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from episupport.models.values import Array
from episupport.numerics import diffusion
from episupport.numerics.kernels import Kernel, node_stepper
from episupport.numerics.planning import Integers
from episupport.numerics.tracing import Program

THETA = {"explicit": 0.0, "imex": 1.0, "lie": 1.0, "strang": 0.5}
"""Each scheme's θ, unless the user gives another."""


class Step(NamedTuple):
    """All that a step of one length needs. A state is (compartments, lines, nodes); an interval is one line."""

    theta: float
    symmetric: bool
    movers: Integers
    """The compartments that diffuse."""
    r: Array
    """D dt / dx² for each mover, along the lines and across them."""
    along: Any
    across: Any
    """Each mover's factored matrix, in the two directions."""
    held: Integers
    held_at: Array
    """The positions of Dirichlet nodes in the flattened state, and their values."""


def _time_loop(react: Callable[..., None], on: diffusion.Operations, splits: bool, rectangle: bool) -> Any:
    """`splits` and `rectangle` are constants to the compiler, which drops the branches not taken."""
    spread, _, settle, absorb, hold, copy, _ = on

    def march(
        origin: Array, size: Array, first: Integers, last: Integers, values: Array, fields: Array,
        step: Step, u: Array, out: Array,
    ) -> None:  # fmt: skip
        theta, symmetric, movers, r, along, across, held, held_at = step
        nodes, flat = u.reshape((len(u), -1)), u.reshape(-1)
        change = np.zeros((len(movers), u.shape[1], u.shape[2]))
        for row in range(len(origin)):
            dt = size[row]
            for i in range(first[row], last[row]):
                t = origin[row] + i * dt
                if splits:
                    react(t, dt / 2 if symmetric else dt, values, fields, nodes)
                for k in range(len(movers) if theta < 1 else 0):
                    spread(u[movers[k]], (1 - theta) * r[k, 0], change[k])
                    if rectangle:
                        so_far = u[movers[k]] + change[k] if theta > 0 else u[movers[k]]
                        spread(so_far.T, (1 - theta) * r[k, 1], change[k].T)
                if not splits:
                    react(t, dt, values, fields, nodes)
                for k in range(len(movers) if theta < 1 else 0):
                    absorb(change[k], u[movers[k]])
                hold(flat, held, held_at)
                for k in range(len(movers) if theta > 0 else 0):
                    settle(along[k], u[movers[k]])
                    if rectangle:
                        settle(across[k], u[movers[k]].T)
                if splits:  # noqa: SIM102 - only a bare constant is pruned
                    if symmetric:
                        react(t + dt / 2, dt / 2, values, fields, nodes)
            copy(flat, out[row].reshape(-1))

    return march


@lru_cache(maxsize=128)
def field_marcher(program: Program, varying: tuple[int, ...], splits: bool, rectangle: bool) -> Kernel:
    """A kernel that yields the time loop together with the operations that it was built on."""
    react = node_stepper(program, varying)

    def build(jit: Any) -> Any:
        on = diffusion.compiled(jit)
        return jit(_time_loop(react.build(jit), on, splits, rectangle)), on

    plain = _time_loop(react.plain, diffusion.IN_NUMPY, splits, rectangle), diffusion.IN_NUMPY
    return Kernel(plain, build, cost=len(program.lines) + 25)
