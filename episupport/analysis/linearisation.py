"""The disease-free state of a model, and F and V there, in symbols. Importing this module loads SymPy."""

from collections.abc import Mapping
from typing import Any

import sympy

from episupport.analysis import algebra
from episupport.analysis.roles import Roles, no_one_state
from episupport.models import symbolic
from episupport.models.model import Model

LONG = 24
"""Operations in a matrix, beyond which its eigenvalue is not multiplied out."""


def linearise(model: Model, roles: Roles, given: Mapping[str, float]) -> tuple[Any, Any, Any]:
    """The state, F and V. Compartments that the model leaves undetermined stay as symbols."""
    rates, infected = algebra.rates(model), roles.infected
    slopes = sympy.Matrix(model.stoichiometry.tolist()) * rates
    state = _disease_free(model, slopes, roles, given)
    arrivals = sympy.Matrix(
        [sum((rates[k] for k in roles.new if model.flows[k].target == c), sympy.S.Zero) for c in infected]
    )
    net = sympy.Matrix([slopes[model.index(name)] for name in infected])
    F, V = (
        symbolic.jacobian(column, infected).xreplace(state).applyfunc(sympy.factor)
        for column in (arrivals, arrivals - net)
    )
    return list(state.values()), F, V


def _disease_free(model: Model, slopes: Any, roles: Roles, given: Mapping[str, float]) -> dict[Any, Any]:
    """The state of a population that has never met the infection."""
    known = {sympy.Symbol(name): algebra.exact(given.get(name, 0)) for name in model.compartments}
    for names in roles.attempts(bool(given)):
        unknown = [sympy.Symbol(name) for name in names]
        rest = {symbol: size for symbol, size in known.items() if symbol not in unknown}
        found = algebra.steady_states([slopes[model.index(name)].xreplace(rest) for name in names], unknown)
        # Logistic growth also has the state with nobody in it.
        counts = [sum(value != 0 for value in one.values()) for one in found]
        found = [one for one, count in zip(found, counts, strict=True) if count == max(counts)]
        if len(found) > 1:
            raise no_one_state(several=True)
        if found and (given or max(counts) or names != roles.unknown):
            return {**known, **found[0]}
    raise no_one_state(several=False)


def _unexpanded(K: Any) -> Any:
    """The largest eigenvalue of a long matrix of rank 1 or 2, as two groups give, in terms of its entries.

    Multiplied out it would fill pages. The rank is that at one point, in fractions with no relation between them.
    """
    if K.rows == 1 or K.trace() == 0 or sum(map(sympy.count_ops, K)) <= LONG:
        return None
    symbols = sorted(K.free_symbols, key=str)
    point = K.xreplace({s: sympy.Rational(sympy.prime(k + 200), 7919) for k, s in enumerate(symbols)})
    if (rank := point.rank() if all(entry.is_Rational for entry in point) else 3) != 2:
        return K.trace() if rank == 1 else None
    if K.rows == 2:
        return (K.trace() + sympy.sqrt((K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0])) / 2
    return (K.trace() + sympy.sqrt(2 * (K * K).trace() - K.trace() ** 2)) / 2


def spectral_radius(matrix: Any) -> Any:
    """The largest eigenvalue of a non-negative matrix, where it is at worst a root of a quadratic in some power."""
    matrix, back = algebra.as_positive(matrix)
    radii = []
    for block in matrix.strongly_connected_components():
        if (root := _unexpanded(matrix[block, block])) is not None:
            radii.append(root.xreplace(back))
            continue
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
