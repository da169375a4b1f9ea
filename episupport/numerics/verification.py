"""Measuring a method's order, on problems whose solutions are known because we chose them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport import methods
from episupport.errors import ConvergenceWarning, InputError, listing, warn
from episupport.models.display import Table, Tabular
from episupport.models.expressions import Expression
from episupport.models.model import Model, require_model
from episupport.models.values import Array, floats, named, positive
from episupport.numerics.pde import SpatialSolution
from episupport.numerics.spatial import coefficients


@dataclass(frozen=True, eq=False, repr=False)
class Convergence(Tabular):
    """The result of `convergence`. Display it for a table, and pass it to `plot` for a log-log picture."""

    steps: Array
    errors: Array

    @property
    def orders(self) -> Array:
        """The slope between each step and the next."""
        return methods.observed_orders(self.steps, self.errors)

    @property
    def order(self) -> float:
        """The slope between the two shortest steps."""
        return float(self.orders[-1])

    def _table(self) -> Table:
        orders = ["", *(f"{order:.2f}" for order in self.orders)]
        rows = zip(self.steps, (f"{error:.2e}" for error in self.errors), orders, strict=True)
        return Table(["step", "error", "order"], list(rows), digits=4)


def convergence(error: Callable[[float], Any], steps: ArrayLike) -> Convergence:
    """Measure how an error falls as a step shrinks.

    Parameters
    ----------
    error
        A function of the step that returns the error: a number, or an array whose largest size counts.
    steps
        Two or more steps, in time or in space.

    Examples
    --------
    >>> convergence(lambda h: np.sin(h) / h - 1, [0.4, 0.2, 0.1])
    step     error  order
     0.4  2.65e-02
     0.2  6.65e-03   1.99
     0.1  1.67e-03   2.00
    """
    sizes = np.unique([positive(step, "A step") for step in floats(steps, "steps").ravel()])[::-1]
    if not callable(error) or len(sizes) < 2:
        raise InputError(
            "convergence needs a function from a step to its error, and at least two different steps."
        )
    errors = np.array([np.abs(error(step)).max() for step in sizes.tolist()], dtype=float)
    if (useless := ~np.isfinite(errors) | (errors == 0)).any():
        raise InputError(
            f"The error is zero or not finite at the steps {listing(sizes[useless])}, so it has no order."
        )
    if (same := errors[1:] == errors[:-1]).any():
        warn(
            f"The error does not change at all below the steps {listing(sizes[:-1][same])}. A solver shortens "
            "its step to land on every requested time, so ask for times that are further apart.",
            ConvergenceWarning,
        )
    return Convergence(sizes, errors)


@dataclass(frozen=True, eq=False)
class Manufactured:
    """The result of `manufactured`: a model with sources, and the solution that they were made for."""

    model: Model
    sources: dict[str, Any]
    """What was added to each equation, as SymPy expressions."""
    _solution: dict[str, Expression]

    def exact(self, compartment: str, t: Any, x: Any, y: Any = 0.0) -> Array:
        """The chosen solution at these times and places."""
        self.model.index(compartment)
        values = self._solution[compartment].evaluate({"t": t, "x": x, "y": y})
        return values + np.zeros(np.broadcast(t, x, y).shape)

    @property
    def start(self) -> dict[str, Callable[..., Array]]:
        """The solution at t = 0, for `solve_pde`."""
        return {name: partial(self.exact, name, 0.0) for name in self._solution}

    def error(self, run: SpatialSolution) -> float:
        """The largest error of a run, over its compartments, times and nodes."""
        t, place = run.t.reshape(-1, *[1] * len(run.grid.shape)), run.grid.coordinates()
        return float(
            np.max([np.abs(run[name] - self.exact(name, t, **place)).max() for name in self._solution])
        )


def manufactured(model: Model, solution: Mapping[str, Any], diffusion: Mapping[str, float]) -> Manufactured:
    """Add to a model the sources that make `solution` satisfy its reaction-diffusion equations.

    Parameters
    ----------
    model
        The model.
    solution
        For every compartment, a SymPy expression in symbols named x, y and t. It must be non-negative,
        and meet the boundary conditions of the grid that you will use.
    diffusion
        As in `solve_pde`.

    Examples
    --------
    >>> import sympy, episupport as epi
    >>> x, t = sympy.symbols("x t")
    >>> epi.manufactured(epi.models.HEAT, {"u": t * x**2}, {"u": 1}).sources
    {'u': -2*t + x**2}
    """
    import sympy

    from episupport.models.symbolic import number

    require_model(model)
    model.refuse_campaigns("A manufactured solution")
    given = named(solution, "solution", "compartment", model.compartments)
    diffusivities = map(number, coefficients(model, diffusion).tolist())
    x, y, t = sympy.symbols("x y t")
    chosen = {}
    for name in model.compartments:
        value = given.get(name)
        value = number(float(value)) if isinstance(value, int | float) else value
        if not isinstance(value, sympy.Expr) or not {s.name for s in value.free_symbols} <= {"x", "y", "t"}:
            raise InputError(
                f"solution needs a SymPy expression in x, y and t for {name}, not {value!r:.60}."
            )
        chosen[sympy.Symbol(name)] = value.xreplace({s: sympy.Symbol(s.name) for s in value.free_symbols})
    sources = {}
    for (symbol, u), reaction, D in zip(chosen.items(), model.equations(), diffusivities, strict=True):
        sources[symbol.name] = u.diff(t) - D * (u.diff(x, 2) + u.diff(y, 2)) - reaction.xreplace(chosen)

    def flows(rates: Mapping[Any, Any]) -> str:
        constants = {sympy.pi: sympy.pi.evalf(17), sympy.E: sympy.E.evalf(17)}
        return "".join(f"\n-> {name} : {rate.xreplace(constants)}" for name, rate in rates.items())

    exact = {str(flow.target): flow.rate for flow in Model(flows(chosen)).flows}
    return Manufactured(Model(model.text + flows(sources), model.infected), sources, exact)
