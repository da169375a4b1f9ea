"""Arithmetic as a tree, which can be evaluated on numbers, arrays, symbols or a recording tape."""

import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

Library = Mapping[str, Callable[..., Any]]
"""What "number" and each maths function mean for one kind of value."""

OPERATORS: Library = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}
FUNCTIONS: Mapping[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "abs": np.absolute,
    "min": np.minimum,
    "max": np.maximum,
}
NUMPY: Library = {"number": np.float64, **FUNCTIONS}
ACROSS_GROUPS = ("@", "sum", "leaving", "pick")
"""Operations that only a model with groups has. A pick, such as I[40+], keeps its label in `name`."""

ALMOST_NOBODY = 1e-150
"""Added to denominators that hold people. It changes no value above 1e-134."""
LARGE_EXPONENT = 300
"""Past exp of this, both halves of a quotient are scaled down."""
COMPLEX_STEP = 2.0**-565
"""An h far below even that. Then f(u + ih) = f(u) + ih f'(u) to the last digit, with nothing subtracted."""


def _complex_power(base: Any, exponent: Any) -> Any:
    """At 0, where a power has no Taylor series, its slope is 0 or does not exist."""
    p = np.real(exponent)
    at_zero = (np.real(base) == 0) & (np.imag(base) != 0) & (p != 0) & (p != 1)
    return np.where(at_zero, np.where(p > 1, 0, complex(0, np.inf)), base**exponent)


COMPLEX: Library = {
    **NUMPY,
    "^": _complex_power,
    "sqrt": lambda z: _complex_power(z, 0.5),
    # NumPy orders complex numbers by real part and then by imaginary, so a corner gets its slope from the right.
    "abs": lambda z: np.maximum(z, -z),
}


@dataclass(frozen=True)
class Expression:
    """A number, a name, or an operator or function applied to `args`."""

    op: str
    args: tuple["Expression", ...] = ()
    name: str = ""
    number: float = 0.0

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that appear, in order of first appearance."""
        if self.op == "name":
            return (self.name,)
        return tuple(dict.fromkeys(name for arg in self.args for name in arg.names))

    @cached_property
    def flows(self) -> tuple[str, ...]:
        """The names that are flows, such as "S -> I". Only a formula has any."""
        return tuple(name for name in self.names if "->" in name)

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @cached_property
    def size(self) -> int:
        return 1 + sum(arg.size for arg in self.args)

    def parts(self) -> Iterator["Expression"]:
        """This expression, and all those within it."""
        yield self
        for arg in self.args:
            yield from arg.parts()

    def moments(self) -> set[str]:
        """The names that are added to t or taken from it."""
        sums = (part for part in self.parts() if part.op in ("+", "-") and "t" in part.names)
        return {
            arg.name for part in sums if _is_shifted_time(part) for arg in part.args if arg.op == "name"
        } - {"t"}

    def evaluate(self, values: Mapping[str, Any], library: Library = NUMPY) -> Any:
        if self.op == "name":
            return values[self.name]
        if self.op == "number":
            return library["number"](self.number)
        if self.op == "pick":
            return library["pick"](self.args[0].evaluate(values, library), self.name)
        function = library.get(self.op) or OPERATORS[self.op]
        return function(*[arg.evaluate(values, library) for arg in self.args])

    def substitute(self, definitions: Mapping[str, "Expression"]) -> "Expression":
        if not self.args:
            return definitions.get(self.name, self)
        return replace(self, args=tuple(arg.substitute(definitions) for arg in self.args))

    def guarded(self, compartments: Collection[str]) -> "Expression":
        """The same arithmetic, made safe where compartments are empty and where exponentials overflow.

        S I / N is 0 where N is 0, a root of a compartment that round-off has left just below zero is 0,
        and exp(x) / (1 + exp(x)) is 1 for a huge x. None needs a branch, so compiled loops still vectorise.
        """
        if not self.args:
            return self
        holds_people = any(name in compartments for name in self.names)
        if self.op == "^" and self.args[1].op == "neg" and holds_people:
            power = Expression("^", (self.args[0], self.args[1].args[0]))
            return Expression("/", (number(1), power)).guarded(compartments)
        args = [arg.guarded(compartments) for arg in self.args]
        if self.op == "/" and (exponents := args[1]._exponents()):
            excess = number(0)
            for x in exponents:
                excess = Expression("max", (excess, Expression("-", (x, number(LARGE_EXPONENT)))))
            args = [arg._shrunk(excess) for arg in args]
        if self.op == "/" and any(name in compartments for name in self.args[1].names):
            args[1] = Expression("+", (args[1], number(ALMOST_NOBODY)))
        whole_power = self.op == "^" and args[1].op == "number" and args[1].number.is_integer()
        if self.op in ("^", "sqrt") and not whole_power and args[0].name in compartments:
            args[0] = Expression("max", (args[0], number(0)))
        return replace(self, args=tuple(args))

    def _exponents(self) -> list["Expression"]:
        """The x of each exp(x) that is a term of this expression, or a factor of one."""
        if self.op == "exp":
            return [self.args[0]]
        return [x for arg in self.args for x in arg._exponents()] if self.op in ("+", "-", "*") else []

    def _shrunk(self, excess: "Expression") -> "Expression":
        """This times exp(-excess), with that factor taken inside any exponential."""
        if self.op == "exp":
            return Expression("exp", (Expression("-", (self.args[0], excess)),))
        if not self._exponents():
            return Expression("*", (self, Expression("exp", (Expression("neg", (excess,)),))))
        a, b = self.args
        if self.op == "*":
            return Expression("*", (a._shrunk(excess), b) if a._exponents() else (a, b._shrunk(excess)))
        return Expression(self.op, (a._shrunk(excess), b._shrunk(excess)))


def _is_shifted_time(expression: Expression) -> bool:
    return expression.name == "t" or (
        expression.op in ("+", "-") and any(map(_is_shifted_time, expression.args))
    )


def number(value: float) -> Expression:
    return Expression("number", number=float(value))
