"""What a solver returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport.models.display import Table, Tabular
from episupport.models.model import Model
from episupport.models.values import Array


@dataclass(frozen=True, eq=False, repr=False)
class Run(Tabular):
    """The compartments of a model at the requested times."""

    model: Model
    t: Array
    u: Any
    """All of the states. The axes are any runs, then the times, the compartments, and any nodes."""
    _count: Callable[[str], Any]
    """Does the same job again, counting the people who take a flow."""

    def __getitem__(self, compartment: str) -> Any:
        return self.u[:, self.model.index(compartment)]

    def flow(self, name: str) -> Any:
        """The people who have made a move, such as ``"S -> I"``, since the first time."""
        return self._count(name)

    def _rows(self, values: Array) -> list[list[Any]]:
        """The first and last few times, with a row of `values` for each."""
        shown = range(len(self.t)) if len(self.t) <= 16 else [0, 1, 2, 3, 4, None, -3, -2, -1]
        return [["..."] * (values.shape[1] + 1) if k is None else [self.t[k], *values[k]] for k in shown]


def count_flow(solver: Callable[..., Run], model: Model, name: str, /, **job: Any) -> Any:
    """Solve again, with one more compartment that counts the flow."""
    counting = model.counting(name)
    return solver(counting, **job)[counting.compartments[-1]]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Run):
    """The result of `solve`: ``run.t``, ``run["I"]``, ``run.flow("S -> I")`` and ``run.to_frame()``.

    Examples
    --------
    >>> import episupport as epi
    >>> run = epi.solve(epi.Model("I -> R : I / 2"), {}, {"I": 100}, [0, 2])
    >>> run
    t        I        R
    0      100        0
    2  36.7879  63.2121
    >>> run.flow("I -> R").round(1)
    array([ 0. , 63.2])
    """

    def to_frame(self) -> Any:
        """A pandas table with a row for each time and a column for each compartment."""
        import pandas as pd

        return pd.DataFrame(
            np.array(self.u), index=pd.Index(self.t, name="t"), columns=list(self.model.compartments)
        )

    def _table(self) -> Table:
        return Table(["t", *self.model.compartments], self._rows(self.u))
