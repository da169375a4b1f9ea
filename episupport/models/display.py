"""Small tables that show as text in a terminal and as HTML in a notebook."""

import html
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


def cell(value: Any, digits: int) -> str:
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        text = f"{float(value) + 0.0:.{digits}g}"
        # People are easier to count as 30300 than as 3.03e+04.
        return f"{float(text):.0f}" if 1 < abs(float(value)) < 1e7 and "e" in text else text
    if isinstance(value, complex):
        return cell(value.real, digits) + (f"{value.imag:+.{digits}g}i" if value.imag else "")
    return str(value)


@dataclass(frozen=True, repr=False)
class Table:
    """A table to look at. Whatever is in it stays text: it is never read as HTML or as maths.

    Parameters
    ----------
    header
        The names of the columns.
    rows
        The rows, of text or numbers.
    title, notes
        A line above the table, and lines below it.
    digits
        Significant digits of each number.

    Examples
    --------
    >>> Table(["method", "error"], [["Euler", 0.012345], ["RK4", 1e-7]], digits=2)
    method  error
     Euler  0.012
       RK4  1e-07
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    notes: Sequence[str] = ()
    digits: int = 6

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", [list(row) for row in self.rows])

    def _cells(self) -> list[list[str]]:
        return [[cell(value, self.digits) for value in row] for row in [self.header, *self.rows]]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(len(row[k]) for row in cells if k < len(row)) for k in range(max(map(len, cells)))]
        lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]
        return "\n".join(filter(None, [self.title, *lines, *self.notes]))

    def _repr_html_(self) -> str:
        def tag(name: str, text: str) -> str:
            # MathJax pairs dollar signs only within one element.
            return f"<{name}>{html.escape(text).replace('$', '<span>$</span>')}</{name}>"

        header, *rows = self._cells()
        head = "".join(tag("th", text) for text in header)
        body = "".join("<tr>" + "".join(tag("td", text) for text in row) + "</tr>" for row in rows)
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            + (tag("p", self.title) if self.title else "")
            + f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
            + "".join(tag("p", note) for note in self.notes)
            + "</div>"
        )


class Tabular:
    """A result that displays as its `_table()`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
