"""What a solver returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from episupport.errors import InputError, unknown
from episupport.models.clock import Clock, label
from episupport.models.display import Table, Tabular
from episupport.models.model import Model
from episupport.models.readings import Reading
from episupport.models.schedule import Params
from episupport.models.values import Array


@dataclass(frozen=True, eq=False, repr=False)
class Run(Tabular):
    """The compartments of a model at the requested times."""

    model: Model
    t: Array
    """The times as numbers. Dates are counted in days from the first."""
    u: Any
    """All of the states. The axes are any runs, then the times, the compartments, any groups, and any nodes."""
    _count: Callable[[str], Any]
    """Does the same job again, counting the people who take a flow."""
    _: KW_ONLY
    _params: Params
    _clock: Clock
    _AXIS: ClassVar[int] = 1
    """That of the compartments."""

    @property
    def dates(self) -> Any:
        """The times as a pandas DatetimeIndex, or None if they were given as numbers."""
        return None if self._clock.origin is None else self._clock.index(self.t)

    def __getitem__(self, name: str) -> Any:
        """A compartment, a definition, or a formula such as ``"I / N"``."""
        model, axis = self.model, self._AXIS
        if name in model.compartments:
            return self.u[(slice(None),) * axis + (model.index(name),)]
        formula = model.formula(require_readable(model, name))
        if formula.flows:
            raise InputError(f"The people who have taken a flow are in run.flow({formula.flows[0]!r}).")
        lead, nodes = self.u.shape[:axis], self.u.shape[axis + 1 + bool(model.groups) :]
        states = np.moveaxis(self.u.reshape(*lead, -1, *nodes), axis, 0).astype(float)
        t = self.t.reshape(-1, *[1] * len(nodes))
        reading = Reading(model, formula, self._params, shared=self._varying())
        with np.errstate(all="ignore"):
            values = reading(self._params, t, states, self._varying())
        return np.moveaxis(values, 0, axis) if reading.by_group else values[0]

    def _varying(self) -> dict[str, Array]:
        """The parameters that vary with place, as a `Reading` takes them."""
        return {}

    def flow(self, name: str) -> Any:
        """The people who have made a move, such as ``"S -> I"``, since the first time."""
        return self._count(name)

    def _frame(self, before: dict[str, Any], after: dict[str, Any]) -> Any:
        """A pandas table with a column for each slot, whose index has these levels before and after the time."""
        import pandas as pd

        levels = {**before, **({"t": self.t} if self.dates is None else {"date": self.dates}), **after}
        index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        columns: Any = list(self.model.compartments)
        if self.model.groups:
            columns = pd.MultiIndex.from_product([columns, self.model.groups], names=["compartment", "group"])
        rows = self.u.reshape(*self.u.shape[: self._AXIS], len(columns), -1).swapaxes(-1, -2)
        index = index if len(levels) > 1 else index.get_level_values(0)
        return pd.DataFrame(np.array(rows).reshape(len(index), -1), index, columns)

    def _totals(self, u: Any) -> Any:
        return u.sum(axis=self._AXIS + 1) if self.model.groups else u

    def _over_time(self, values: Array, title: str = "") -> Table:
        """The first and last few times, with a row of `values` for each."""
        shown = range(len(self.t)) if len(self.t) <= 16 else [0, 1, 2, 3, 4, None, -3, -2, -1]
        heading, times = ("t", self.t) if self.dates is None else ("date", list(map(label, self.dates)))
        values = self._totals(values)
        rows = [["..."] * (values.shape[1] + 1) if k is None else [times[k], *values[k]] for k in shown]
        return Table([heading, *self.model.compartments], rows, title, self._notes())

    def _notes(self) -> list[str]:
        return [f"Summed over {len(self.model.groups)} groups."] if self.model.groups else []


def require_readable(model: Model, name: Any) -> str:
    """A compartment, a definition, a parameter or a formula."""
    known = (*model.compartments, *model.definitions)
    if not isinstance(name, str) or (
        name not in (*known, *model.parameters) and (name.isidentifier() or not name.strip())
    ):
        raise unknown("compartment", name, known)
    return name


def count_flow(solver: Callable[..., Run], model: Model, name: str, /, **job: Any) -> Any:
    """Solve again, with one more compartment that counts the flow."""
    counting = model.counting(name)
    return solver(counting, **job)[counting.compartments[-1]]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Run):
    """The result of `solve`: ``run.t``, ``run["I"]``, ``run.flow("S -> I")`` and ``run.to_frame()``.

    With groups, ``run["I"]`` has a column for each.

    Examples
    --------
    >>> import episupport as epi
    >>> run = epi.solve(epi.Model("I -> R : I / 2"), {}, {"I": 100}, [0, 2])
    >>> run
    t        I        R
    0      100        0
    2  36.7879  63.2121
    >>> run.flow("I -> R").round(1), run["R / (I + R)"].round(3)
    (array([ 0. , 63.2]), array([0.   , 0.632]))
    """

    def to_frame(self) -> Any:
        """A pandas table with a row for each time, and a column for each compartment and any group."""
        return self._frame({}, {})

    def _table(self) -> Table:
        return self._over_time(self.u)
