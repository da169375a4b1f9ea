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
    u: Array
    """All of the states: times along the first axis, compartments along the second."""
    _rerun: Callable[[Model], Run]
    """Solves the same problem for this model with a counter added."""

    def __getitem__(self, compartment: str) -> Array:
        return self.u[:, self.model.index(compartment)]

    def flow(self, name: str) -> Array:
        """The people who have made a move, such as ``"S -> I"``, since the first time."""
        counting = self.model.counting(name)
        return self._rerun(counting)[counting.compartments[-1]]

    def _rows(self, values: Array) -> list[list[Any]]:
        """The first and last few times, with a row of `values` for each."""
        shown = range(len(self.t)) if len(self.t) <= 16 else [0, 1, 2, 3, 4, None, -3, -2, -1]
        return [["..."] * (values.shape[1] + 1) if k is None else [self.t[k], *values[k]] for k in shown]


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
