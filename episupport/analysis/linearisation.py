"""The disease-free state of a model, and F and V there, in symbols. Importing this module loads SymPy."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from episupport.analysis import algebra
from episupport.analysis.structure import downstream
from episupport.errors import InputError
from episupport.models import symbolic
from episupport.models.model import Model


class Linearisation(NamedTuple):
    state: Any
    F: Any
    V: Any
    rest: Any
    """The Jacobian among the uninfected compartments."""


def linearise(
    model: Model,
    infected: tuple[str, ...],
    new: tuple[int, ...],
    given: tuple[str, ...],
    known: Mapping[str, float],
) -> Linearisation:
    """Compartments in `given`, and any that the model leaves undetermined, stay as symbols."""
    rates = algebra.rates(model, known)
    slopes = sympy.Matrix(model.stoichiometry.tolist()) * rates
    state = _disease_free(model, slopes, infected, given)
    arrivals = sympy.Matrix(
        [sum((rates[k] for k in new if model.flows[k].target == c), sympy.S.Zero) for c in infected]
    )
    healthy = [name for name in model.compartments if name not in infected]

    def derivative(column: Any, names: Any) -> Any:
        return symbolic.jacobian(column, names).xreplace(state).applyfunc(sympy.factor)

    def rows(names: Any) -> Any:
        return sympy.Matrix([slopes[model.index(name)] for name in names])

    return Linearisation(
        sympy.Matrix([state[sympy.Symbol(name)] for name in model.compartments]),
        derivative(arrivals, infected),
        derivative(arrivals - rows(infected), infected),
        derivative(rows(healthy), healthy) if healthy else sympy.zeros(1, 1),
    )


def _disease_free(
    model: Model, slopes: Any, infected: tuple[str, ...], given: tuple[str, ...]
) -> dict[Any, Any]:
    """The state of a population that has never met the infection."""
    at_risk = {f.source for f in model.flows if f.source and f.target in infected} - set(infected)
    after = downstream(model, infected)
    # Someone starts at risk, or is born; a compartment that they cannot reach without infection is empty.
    origins = {flow.target for flow in model.flows if flow.target and not flow.source} | set(given)
    origins |= {name for name in model.compartments if name not in after}
    # Of the other groups at risk, take those at the head of each chain. Two that lead to each other both count.
    reach = {name: downstream(model, [name]) for name in at_risk - downstream(model, origins - set(infected))}
    origins |= {a for a in reach if all(b in reach[a] for b in reach if a in reach[b])}
    peopled = downstream(model, origins - set(infected), avoiding=infected)
    state = {sympy.Symbol(c): sympy.Symbol(c) if c in peopled else sympy.S.Zero for c in model.compartments}

    unknown = [name for name in model.compartments if name in peopled and name not in given]
    equations = [slopes[model.index(name)].xreplace(state) for name in unknown]
    found = algebra.steady_states(equations, [sympy.Symbol(name) for name in unknown])
    if given and not found:
        found = [{sympy.Symbol(name): sympy.S.Zero for name in unknown}]
    if len(found) > 1:  # logistic growth also has the state with nobody in it
        most = max(sum(value != 0 for value in one.values()) for one in found)
        found = [one for one in found if sum(value != 0 for value in one.values()) == most]
    if len(found) != 1 or not any(value != 0 for value in {**state, **found[0]}.values()):
        raise InputError(
            f"Condition A5 needs one disease-free equilibrium with people in it, and this model has "
            f"{'several' if len(found) > 1 else 'none'}. Choose a state with at={{...}}."
        )
    return {**state, **found[0]}


def spectral_radius(matrix: Any) -> Any:
    """The largest eigenvalue of a non-negative matrix, where it is at worst a root of a quadratic in some power."""
    matrix, back = algebra.as_positive(matrix)
    radii = []
    for block in matrix.strongly_connected_components():
        polynomial = matrix[block, block].charpoly(sympy.Dummy())
        terms = {
            len(block) - k: c for (k,), c in polynomial.terms() if sympy.factor(c) != 0 and k < len(block)
        }
        power = sympy.gcd(list(terms)) if terms else 1
        if max(terms, default=0) > 2 * power:
            raise NotImplementedError
        trace, determinant = sympy.factor(-terms.get(power, 0)), sympy.factor(terms.get(2 * power, 0))
        root = (
            (trace + sympy.sqrt(sympy.factor(trace**2 - 4 * determinant))) / 2 if determinant != 0 else trace
        )
        if root != 0:
            radii.append(sympy.root(root.xreplace(back), power))
    return sympy.Max(*radii) if radii else sympy.S.Zero
