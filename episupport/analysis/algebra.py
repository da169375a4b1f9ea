"""SymPy's view of a model for exact work. Importing this module loads SymPy."""

from typing import Any

import sympy

from episupport.models import symbolic
from episupport.models.model import Model


def exact(value: float) -> Any:
    """The fraction that a decimal stands for."""
    return sympy.Rational(repr(float(value)))


def rational(expression: Any) -> Any:
    return expression.xreplace({number: exact(number) for number in expression.atoms(sympy.Float)})


def rates(model: Model) -> Any:
    """The column of flow rates, with fractions for decimals."""
    return rational(sympy.Matrix(symbolic.rates(model.flows)))


def as_positive(expression: Any) -> tuple[Any, dict[Any, Any]]:
    """The expression in symbols known to be positive, and the substitution that undoes that."""
    forth = {s: sympy.Symbol(s.name, positive=True) for s in expression.free_symbols}
    return expression.xreplace(forth), {new: old for old, new in forth.items()}


def is_impossible(value: Any) -> bool:
    """Whether a size is negative or complex for all positive values of its symbols."""
    size = as_positive(sympy.factor(value))[0]
    return bool(size.is_negative) or size.is_extended_real is False


def steady_states(equations: list[Any], unknowns: list[Any]) -> list[dict[Any, Any]]:
    """Solutions that may be non-negative. An unknown that the equations leave free maps to itself."""
    equations = [equation for equation in map(sympy.together, equations) if equation != 0]
    if not equations or not unknowns:
        return [] if equations else [dict(zip(unknowns, unknowns, strict=True))]
    tops, bottoms = zip(*map(sympy.fraction, equations), strict=True)
    if any(not top.has(*unknowns) for top in tops):
        return []
    # SymPy solves for the first unknowns and leaves the last ones free. We want the first ones free.
    found = sympy.solve(tops, unknowns[::-1], dict=True, check=False, simplify=False)
    states = [{u: sympy.factor(solution.get(u, u)) for u in unknowns} for solution in found]
    return [
        state
        for state in states
        if not any(map(is_impossible, state.values()))
        and all(sympy.factor(b.xreplace(state)) != 0 for b in bottoms)
    ]
