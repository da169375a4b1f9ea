"""Expression trees as SymPy expressions. Importing this module loads SymPy."""

from collections.abc import Sequence
from typing import Any

import sympy

from episupport.models.expressions import Library
from episupport.models.flows import Flow


def number(value: float) -> Any:
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) < 1e15 else sympy.Float(value)


def _power(base: Any, exponent: Any) -> Any:
    # An exact power such as (2 S)^(10^12) would fill the memory with digits.
    return base ** (sympy.Float(exponent) if exponent.is_Rational and abs(exponent) > 64 else exponent)


SYMPY: Library = {
    "number": number,
    "^": _power,
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tanh": sympy.tanh,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}


def rates(flows: Sequence[Flow]) -> list[Any]:
    """The rate of each flow, in plain symbols named as in the text."""
    return [
        flow.rate.evaluate({name: sympy.Symbol(name) for name in flow.rate.names}, SYMPY) for flow in flows
    ]


def equations(flows: Sequence[Flow], stoichiometry: Any) -> Any:
    return sympy.Matrix(stoichiometry.tolist()) * sympy.Matrix(rates(flows))


def jacobian(column: Any, names: Sequence[str]) -> Any:
    """Differentiate a column of expressions, knowing that every symbol is real."""
    plain = [sympy.Symbol(name) for name in names]
    real = {s: sympy.Dummy(real=True) for s in {*column.free_symbols, *plain}}
    matrix = column.xreplace(real).jacobian([real[s] for s in plain])
    return matrix.xreplace({dummy: s for s, dummy in real.items()})
