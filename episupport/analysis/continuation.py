"""Follow equilibria as a parameter moves, and find where they bifurcate."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from episupport.analysis.arclength import SPAN, Curve, value_at
from episupport.analysis.equilibria import Equilibrium, Population, classify, conserved_totals, equilibria
from episupport.analysis.roots import Balance
from episupport.analysis.structure import conservation_laws, require_autonomous
from episupport.errors import InputError, unknown
from episupport.models.display import Table, Tabular
from episupport.models.model import Model, RightHandSide
from episupport.models.schedule import Params
from episupport.models.values import Array, interval

SEARCHES = SPAN * np.array([0.5, 0.001, 0.999, 0.25, 0.75])
"""Where along the range to look for branches. More searches are made on each side of a crossing."""


class Bifurcation(NamedTuple):
    kind: str
    """One of "transcritical", "fold" and "hopf"."""
    value: float
    state: dict[str, float]
    frequency: float
    """At a Hopf point, the imaginary part of the pair that crosses. Otherwise 0."""


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria along one curve: ``branch.values`` of the parameter, ``branch["I"]`` and ``branch.stable``."""

    values: Array
    states: dict[str, Array]
    stable: NDArray[np.bool_]

    def __getitem__(self, compartment: str) -> Array:
        if compartment not in self.states:
            raise unknown("compartment", compartment, self.states)
        return self.states[compartment]


@dataclass(frozen=True, eq=False, repr=False)
class Continuation(Tabular):
    """The result of `continuation`. Pass it to `plot` for the bifurcation diagram."""

    model: Model
    parameter: str
    branches: list[Branch]
    bifurcations: list[Bifurcation]
    """In order of the parameter."""

    def _table(self) -> Table:
        rows = [[point.kind, point.value, *point.state.values()] for point in self.bifurcations]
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
    values = np.array(model.values({**params, parameter: low + 0.618 * (high - low)}))
    laws, index = conservation_laws(model, values), model.parameters.index(parameter)
    traced: list[tuple[Curve, Array]] = []
    branches, points = [], []
    searches = list(SEARCHES)
    for position in searches:
        value = value_at(position, low, high)
        for seed in equilibria(model, {**params, parameter: value}, population):
            u = model.state(seed.state)
            # A total that nothing fixes is held, so that the equilibria form a curve and not a sheet.
            held = laws if len(laws) or seed.isolated or not u.any() else np.ones((1, len(u)))
            curve = Curve(
                Balance(model, values, u > 0, held, conserved_totals(model, held, population)),
                index,
                low,
                high,
            )
            z = np.append(np.log(u[u > 0]), position)
            if any(
                np.array_equal(c.balance.support, u > 0) and _passes_through(c, path, z) for c, path in traced
            ):
                continue
            if (path := _trace(curve, z)) is None:
                continue
            traced.append((curve, path))
            branch, crossings = _examine(curve, path, laws, seed.structural_zeros - len(laws))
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


def _examine(
    curve: Curve, path: Array, laws: Array, family: int
) -> tuple[Branch, list[tuple[float, Bifurcation]]]:
    """Find the stability along a path, and the bifurcations between its points."""
    from scipy.optimize import brentq

    def point(z: Array) -> Equilibrium:
        return classify(
            RightHandSide(curve.balance.model, curve.values(z[-1])),
            curve.balance.states(z[:-1]),
            laws,
            family,
        )

    def modes(e: Equilibrium) -> Any:
        return np.delete(e.eigenvalues, np.flatnonzero(e.eigenvalues == 0)[: e.structural_zeros])

    def on_curve(a: Array, b: Array, share: float) -> tuple[Array, Array]:
        if not (found := curve.correct(a + share * (b - a), b - a)):
            raise InputError(f"A branch was lost near {curve.value(a[-1]):g}. Are the rates smooth there?")
        return found

    known = [(z, point(z)) for z in path]
    # Two crossings can fall within one step, so a count that jumps is resolved one eigenvalue at a time.
    decided = [(z, e) for z, e in known if (modes(e).real != 0).all()] or known
    along, crossings = decided[:1], []
    for (a, before), (b, after) in itertools.pairwise(decided):
        rank, last = sorted(int((modes(e).real > 0).sum()) for e in (before, after))
        inside = []
        while rank < last:
            share = brentq(
                lambda s, a=a, b=b, rank=rank: modes(point(on_curve(a, b, s)[0]))[rank].real, 0, 1, xtol=1e-13
            )
            z, tangent = on_curve(a, b, share)
            here = point(z)
            frequency = float(abs(modes(here)[rank].imag))
            turns = abs(tangent[-1]) < 1e-5 and on_curve(a, b, 0)[1][-1] * on_curve(a, b, 1)[1][-1] < 0
            kind = (
                "hopf"
                if frequency > 1e-7 * np.abs(here.eigenvalues).max()
                else "fold"
                if turns
                else "transcritical"
            )
            crossings.append(
                (
                    z[-1],
                    Bifurcation(kind, float(curve.value(z[-1])), here.state, frequency * (kind == "hopf")),
                )
            )
            inside.append((share, z, here))
            rank += 2 if kind == "hopf" else 1
        along += [(z, here) for _, z, here in sorted(inside, key=lambda item: item[0])] + [(b, after)]
    states = {name: np.array([e.state[name] for _, e in along]) for name in curve.balance.model.compartments}
    return Branch(
        curve.value(np.array([z[-1] for z, _ in along])), states, np.array([e.stable for _, e in along])
    ), crossings
