"""The characteristic polynomial, and the Routh-Hurwitz test of its roots."""

import itertools
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from episupport.analysis.time_limit import in_time
from episupport.errors import InputError
from episupport.models.display import Table, Tabular
from episupport.models.values import finite, floats

MAX_ORDER = 14
MAX_DEGREE = 200
CURE = "Put numbers in for some of the symbols."
CANCELLATION = Fraction(1, 10**14)
"""Two terms made from floats count as equal if they agree this closely, whatever their size."""


def characteristic_polynomial(matrix: Any) -> list[Any]:
    """The coefficients of det(λ - A), highest power first, as sums of principal minors.

    The coefficient of λ^(n-k) is (-1)^k times the sum of the k by k principal minors. The matrix may
    be SymPy's, and of order 14 at most.

    Examples
    --------
    >>> characteristic_polynomial([[-1, 0], [5, -2]])
    [1.0, 3.0, 2.0]
    """
    symbolic = hasattr(matrix, "free_symbols")
    A: Any = matrix if symbolic else floats(matrix, "The matrix")
    if (
        len(A.shape) != 2
        or A.shape[0] != A.shape[1]
        or A.shape[0] > MAX_ORDER
        or not (symbolic or np.isfinite(A).all())
    ):
        raise InputError(
            f"The matrix must be square, finite and of order {MAX_ORDER} at most. Its shape is {A.shape}."
        )

    def coefficients(minor: Callable[[list[int]], Any]) -> list[Any]:
        n = A.shape[0]
        return [
            (-1) ** k * sum(minor(list(rows)) for rows in itertools.combinations(range(n), k))
            for k in range(1, n + 1)
        ]

    if not symbolic:
        return [1.0, *coefficients(lambda rows: float(np.linalg.det(A[np.ix_(rows, rows)])))]
    return in_time(
        lambda: [1, *(c.factor() for c in coefficients(lambda rows: A[rows, rows].det(method="berkowitz")))],
        "the characteristic polynomial",
        CURE,
    )


@dataclass(frozen=True, repr=False)
class Routh(Tabular):
    """The result of `routh_hurwitz`."""

    table: list[list[Any]]
    stable: Any
    """Whether every root has a negative real part. With symbols, the condition under which it does."""
    right_roots: int | None
    imaginary_roots: int | None
    """How many roots lie right of the imaginary axis, and on it. None with symbols."""
    notes: tuple[str, ...]

    @property
    def first_column(self) -> list[Any]:
        return [row[0] for row in self.table]

    def _table(self) -> Table:
        degree, width = len(self.table) - 1, len(self.table[0])
        rows = [[_power(degree - k), *row, *[""] * (width - len(row))] for k, row in enumerate(self.table)]
        verdict = f"Stable if {self.stable}."
        if self.stable in (True, False):
            counts = f": {self.right_roots} root(s) right of the imaginary axis, {self.imaginary_roots} on it"
            verdict = "Stable." if self.stable else f"Not stable{'' if self.right_roots is None else counts}."
        return Table(["row", "first column", *[""] * (width - 1)], rows, notes=[*self.notes, verdict])


def routh_hurwitz(coefficients: Iterable[Any]) -> Routh:
    """Decide whether all roots of a polynomial have negative real parts, without finding them.

    Numbers are worked in exact fractions, so coefficients of very different sizes do no harm.

    Parameters
    ----------
    coefficients
        Highest power first: real numbers or SymPy expressions.

    Examples
    --------
    >>> routh_hurwitz([1, 6, 11, 6])
    row  first column
     λ³             1  11
     λ²             6   6
     λ¹            10
     λ⁰             6
    Stable.
    """
    given = list(coefficients) if isinstance(coefficients, Iterable) else []
    if not 1 <= len(given) <= MAX_DEGREE + 1 or np.ndim(given[0]) or given[0] == 0:
        raise InputError(
            f"Give 1 to {MAX_DEGREE + 1} coefficients, highest power first. The first cannot be zero."
        )
    if any(getattr(c, "free_symbols", None) for c in given):
        return in_time(lambda: _in_symbols(given), "the Routh table", CURE)
    rational = [isinstance(c, numbers.Rational) for c in given]
    exact = [
        Fraction(str(c if ok else finite(c, "A coefficient"))) for c, ok in zip(given, rational, strict=True)
    ]
    slack = 0 if all(rational) else CANCELLATION
    rows, symmetric_from, notes = _rows(
        exact, lambda a, b: a - b if abs(a - b) > slack * abs(a) else Fraction(0)
    )

    def sign_changes(part: list[list[Any]]) -> int:
        return sum(a[0] * b[0] < 0 for a, b in itertools.pairwise(part))

    # The roots that mirror each other through the origin are as many on the left as on the right.
    mirrored = rows[symmetric_from:]
    right, on_axis = sign_changes(rows), len(mirrored) - 1 - 2 * sign_changes(mirrored)
    return Routh(
        [[float(entry) for entry in row] for row in rows], right + on_axis == 0, right, on_axis, notes
    )


def _power(exponent: int) -> str:
    return "λ" + "".join("⁰¹²³⁴⁵⁶⁷⁸⁹"[int(digit)] for digit in str(exponent))


def _in_symbols(given: list[Any]) -> Routh:
    import sympy

    from episupport.analysis.algebra import exact, rational

    terms = [rational(c) if isinstance(c, sympy.Expr) else exact(finite(c, "A coefficient")) for c in given]
    rows, _, notes = _rows(terms, lambda a, b: sympy.factor(a - b))
    stable = sympy.false if notes else sympy.And(*(row[0] / terms[0] > 0 for row in rows[1:]))
    return Routh(rows, bool(stable) if stable in (True, False) else stable, None, None, notes)


def _rows(terms: list[Any], minus: Callable[[Any, Any], Any]) -> tuple[list[list[Any]], int, tuple[str, ...]]:
    """The table, the row above its first row of zeros (or else its last row), and what was done about zeros."""
    degree = len(terms) - 1
    rows, symmetric_from, notes = [terms[0::2]], degree, []
    for power in range(degree - 1, -1, -1):
        above = rows[-1]
        if len(rows) == 1:
            row = terms[1::2]
        else:
            older, ratio = rows[-2], rows[-2][0] / above[0]
            row = [minus(a, ratio * b) for a, b in itertools.zip_longest(older[1:], above[1:], fillvalue=0)]
        if all(entry == 0 for entry in row):
            notes.append(
                f"Row {_power(power)} was all zeros, and is replaced by the derivative of the row above."
            )
            symmetric_from = min(symmetric_from, len(rows) - 1)
            row = [(power + 1 - 2 * k) * entry for k, entry in enumerate(above[: len(row)])]
        elif row[0] == 0:
            # The factor is positive on the imaginary axis, so no root changes sides. Unlike the usual
            # small ε, this also counts correctly when some roots lie on the axis.
            shift = next(k for k, entry in enumerate(row) if entry != 0)
            notes.append(
                f"Row {_power(power)} began with zero, and is multiplied by 1 {'+-'[shift % 2]} {_power(2 * shift)}."
            )
            row = [
                minus(a, -((-1) ** shift) * b)
                for a, b in itertools.zip_longest(row, row[shift:], fillvalue=0)
            ]
        rows.append(row)
    return rows, symmetric_from, tuple(notes)
