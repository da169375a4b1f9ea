"""Expression trees as SymPy expressions. Importing this module loads SymPy."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy

from episupport.models.expressions import Library

if TYPE_CHECKING:
    from episupport.models.model import Model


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


def rates(model: "Model") -> list[Any]:
    """The rate of each flow, in plain symbols named as in the text."""
    symbols = {name: sympy.Symbol(name) for name in model.names}
    return [flow.rate.evaluate(symbols, SYMPY) for flow in model.flows]


def equations(model: "Model") -> Any:
    return sympy.Matrix(model.stoichiometry.tolist()) * sympy.Matrix(rates(model))


def jacobian(column: Any, names: Sequence[str]) -> Any:
    """Differentiate a column of expressions, knowing that every symbol is real."""
    plain = [sympy.Symbol(name) for name in names]
    real = {s: sympy.Dummy(real=True) for s in {*column.free_symbols, *plain}}
    matrix = column.xreplace(real).jacobian([real[s] for s in plain])
    return matrix.xreplace({dummy: s for s, dummy in real.items()})


@lru_cache(maxsize=128)
def rate_gradients(model: "Model") -> Callable[..., Any]:
    """A function of (t, *state, *parameters): the derivative of each flow by each compartment."""
    # The symbols are numbered, so no name from the model's text reaches lambdify's generated code.
    symbols = {name: sympy.Symbol(f"a{i}", real=True) for i, name in enumerate(model.names)}
    column = sympy.Matrix([rate.evaluate(symbols, SYMPY) for rate in model.guarded_rates])
    matrix = column.jacobian([symbols[name] for name in model.compartments])
    # The derivative of S^p is p S^p / S as SymPy writes it, which is 0/0 at S = 0.
    matrix = matrix.applyfunc(lambda entry: sympy.powsimp(entry, combine="exp"))
    function: Callable[..., Any] = sympy.lambdify(list(symbols.values()), matrix, "numpy", cse=True)
    return function
