"""Stability along a curve of equilibria, and the points at which it changes."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from episupport.analysis.arclength import Curve
from episupport.analysis.equilibria import Equilibrium, classify, deciding
from episupport.analysis.spectrum import ZERO
from episupport.errors import ConvergenceWarning, InputError, unknown, warn
from episupport.models.system import RightHandSide
from episupport.models.values import Array


class Bifurcation(NamedTuple):
    kind: str
    """One of "transcritical", "fold" and "hopf"."""
    value: float
    state: dict[str, Any]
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


def examine(
    curve: Curve, path: Array, laws: Array, family: int
) -> tuple[Branch, list[tuple[float, Bifurcation]]]:
    """Find the stability along a path, and the bifurcations between its points, each with its position."""
    from scipy.optimize import brentq

    def point(z: Array, zero: float = ZERO) -> Equilibrium:
        f = RightHandSide(curve.balance.model, curve.values(z[-1]))
        return classify(f, curve.balance.states(z[:-1]), laws, family, zero)

    def real_part(share: float, a: Array, b: Array, rank: int, zero: float) -> float:
        return float(deciding(point(_between(curve, a, b, share)[0], zero))[rank].real)

    known = [(z, point(z)) for z in path]
    decided = [(z, e) for z, e in known if (deciding(e).real != 0).all()]
    if not decided:
        warn(
            "Along one branch an eigenvalue is zero to within round-off, so bifurcations may be missed or "
            "misplaced. If people pass back and forth some 1e12 times faster than they do anything else, merge "
            "those compartments, or slow them down.",
            ConvergenceWarning,
        )
        decided = known
    along, crossings = decided[:1], []
    for (a, before), (b, after) in itertools.pairwise(decided):
        # Two crossings can fall within one step, so a count that jumps is resolved one eigenvalue at a time.
        rank, last = sorted(int((deciding(e).real > 0).sum()) for e in (before, after))
        inside = []
        while rank < last:
            # Rounding small real parts to zero would blur the place, so do without it where we can.
            sharp = not family and real_part(0, a, b, rank, 0) * real_part(1, a, b, rank, 0) < 0
            share = brentq(real_part, 0, 1, (a, b, rank, 0 if sharp else ZERO), xtol=1e-13)
            z, tangent = _between(curve, a, b, share)
            here = point(z)
            frequency = float(abs(deciding(here)[rank].imag))
            # Round-off gives two real eigenvalues that meet a small imaginary part, but far below their size nearby.
            nearby = min(abs(deciding(e)[rank]) for e in (before, after))
            if frequency > min(1e-7 * np.abs(here.eigenvalues).max(), 1e-3 * nearby):
                kind, rank = "hopf", rank + 2
            else:
                kind = "fold" if abs(tangent[-1]) < 1e-5 and _turns(curve, a, b) else "transcritical"
                frequency, rank = 0.0, rank + 1
            crossings.append((z[-1], Bifurcation(kind, float(curve.value(z[-1])), here.state, frequency)))
            inside.append((share, z, here))
        along += [(z, here) for _, z, here in sorted(inside, key=lambda item: item[0])] + [(b, after)]
    values = curve.value(np.array([z[-1] for z, _ in along]))
    states = {name: np.array([e.state[name] for _, e in along]) for name in curve.balance.model.compartments}
    return Branch(values, states, np.array([e.stable for _, e in along])), crossings


def _turns(curve: Curve, a: Array, b: Array) -> bool:
    """Whether the parameter changes direction between a and b."""
    return _between(curve, a, b, 0)[1][-1] * _between(curve, a, b, 1)[1][-1] < 0


def _between(curve: Curve, a: Array, b: Array, share: float) -> tuple[Array, Array]:
    """The point of the curve that lies a share of the way from a to b, and its tangent."""
    if not (found := curve.correct(a + share * (b - a), b - a)):
        raise InputError(f"A branch was lost near {curve.value(a[-1]):g}. Are the rates smooth there?")
    return found
