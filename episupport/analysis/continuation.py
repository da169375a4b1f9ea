"""Follow equilibria as a parameter moves, and find where they bifurcate."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from episupport.analysis.arclength import SPAN, Curve, value_at
from episupport.analysis.branches import Bifurcation, Branch, examine
from episupport.analysis.equilibria import Population, conserved_totals, equilibria, unfixed_totals
from episupport.analysis.roots import Balance
from episupport.analysis.structure import constraints, require_autonomous
from episupport.errors import unknown
from episupport.models.display import Table, Tabular
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.values import Array, interval

SEARCHES = SPAN * np.array([0.5, 0.001, 0.999, 0.25, 0.75])
"""Where along the range to look for branches. More searches are made on each side of a crossing."""


@dataclass(frozen=True, eq=False, repr=False)
class Continuation(Tabular):
    """The result of `continuation`. Pass it to `plot` for the bifurcation diagram."""

    model: Model
    parameter: str
    branches: list[Branch]
    bifurcations: list[Bifurcation]
    """In order of the parameter."""

    def _table(self) -> Table:
        rows = [[point.kind, point.value, *map(np.sum, point.state.values())] for point in self.bifurcations]
        title = f"{len(self.branches)} branch(es) of equilibria and {len(rows)} bifurcation(s)"
        return Table(["kind", self.parameter, *self.model.compartments], rows, title)


def continuation(
    model: Model, params: Params, parameter: str, span: Sequence[float], *, population: Population = None
) -> Continuation:
    """Trace the branches of non-negative equilibria over a range of one parameter.

    A bifurcation is reported wherever an eigenvalue crosses the imaginary axis on any branch. A
    closed loop of equilibria that lies between two of the five values first searched can be missed.

    Parameters
    ----------
    model, params
        The model and its parameters. The one that moves may be left out.
    parameter, span
        Its name, and its (lowest, highest) value.
    population
        As in `equilibria`.

    Examples
    --------
    >>> import episupport as epi
    >>> (point,) = epi.continuation(epi.models.SIS, {"gamma": 0.4}, "beta", (0.1, 2), population=1).bifurcations
    >>> point.kind, round(point.value, 9)
    ('transcritical', 0.4)
    """
    require_autonomous(model)
    if parameter not in model.parameters:
        raise unknown("parameter", parameter, model.parameters)
    low, high = interval(span, f"The range of {parameter}")
    model.values({**params, parameter: low})
    values = model.values({**params, parameter: low + 0.618 * (high - low)})
    laws, aside = limits = constraints(model, values, keep_idle=isinstance(population, Mapping))
    index = model.parameters.index(parameter)
    traced: list[tuple[Curve, Array]] = []
    branches, points = [], []
    searches = list(SEARCHES)
    for position in searches:
        value = value_at(position, low, high)
        for seed in equilibria(model, {**params, parameter: value}, population):
            u = model.state(seed.state)
            # A total that nothing fixes is held, so that the equilibria form a curve and not a sheet.
            held = (
                laws
                if len(laws) or seed.isolated or not u.any()
                else unfixed_totals(model, aside, population)
            )
            balance = Balance(model, values, u > 0, held, conserved_totals(model, held, population))
            curve = Curve(balance, index, low, high)
            z = np.append(np.log(u[u > 0]), position)
            if any(
                np.array_equal(c.balance.support, u > 0) and _passes_through(c, path, z) for c, path in traced
            ):
                continue
            if (path := _trace(curve, z)) is None:
                continue
            traced.append((curve, path))
            branch, crossings = examine(curve, path, limits.held, seed.structural_zeros - len(limits.held))
            branches.append(branch)
            for where, point in crossings:
                points.append(point)
                if point.kind == "transcritical":
                    searches += [near for near in (where - 0.005, where + 0.005) if 0 < near < SPAN]
    return Continuation(model, parameter, branches, sorted(points, key=lambda point: point.value))


def _trace(curve: Curve, z: Array) -> Array | None:
    if not (found := curve.correct(z, np.eye(len(z))[-1])):
        return None
    z, tangent = found
    onwards = list(curve.follow(z, tangent))
    closed = onwards and onwards[-1] is z
    return np.array([*reversed([] if closed else list(curve.follow(z, -tangent))), z, *onwards])


def _passes_through(curve: Curve, path: Array, z: Array) -> bool:
    on_a_point = np.abs(path - z).max(axis=1).min() < 1e-5
    return bool(on_a_point) or any(_between(curve, a, b, z) for a, b in itertools.pairwise(path))


def _between(curve: Curve, a: Array, b: Array, z: Array) -> bool:
    chord = b - a
    share = (z - a) @ chord / (chord @ chord + 1e-300)
    if not -0.1 <= share <= 1.1 or np.linalg.norm(a + share * chord - z) > 0.2 * np.linalg.norm(chord):
        return False
    found = curve.correct(a + share * chord, chord)
    return bool(found and np.abs(found[0] - z).max() < 1e-5)
