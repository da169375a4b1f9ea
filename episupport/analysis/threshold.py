"""The reproduction number over a plane of two parameters."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport.analysis.reproduction import r0
from episupport.errors import InputError
from episupport.models.display import Table, Tabular
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params
from episupport.models.values import Array, interval, named

POINTS = 49


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdCurve(Tabular):
    """The result of `threshold_curve`."""

    names: tuple[str, ...]
    curve: Array
    """Rows (first, second) at which the reproduction number is 1, in order of the first parameter."""
    axes: tuple[Array, ...]
    r0: Array
    """r0[i, j] is its value at axes[0][i] and axes[1][j]."""

    def _table(self) -> Table:
        shown = self.curve[:: max(1, len(self.curve) // 8)]
        return Table(
            self.names,
            shown.tolist(),
            "Where R0 = 1" if len(shown) else "R0 is nowhere 1 in these ranges",
            digits=4,
        )


def threshold_curve(
    model: Model,
    params: Params,
    ranges: Mapping[str, Sequence[float]],
    *,
    at: Mapping[str, Any] | None = None,
) -> ThresholdCurve:
    """The combinations of two parameters at which the reproduction number is 1.

    Parameters
    ----------
    model, params, at
        As in `r0`.
    ranges
        The (lowest, highest) value of each of the two.

    Examples
    --------
    >>> import episupport as epi
    >>> line = epi.threshold_curve(epi.models.SIR, {}, {"beta": (1, 2), "gamma": (0.5, 3)}).curve
    >>> np.allclose(line[:, 0], line[:, 1])
    True
    """
    from scipy.optimize import brentq

    require_model(model)
    spans = named(ranges, "ranges", "parameter", model.parameters)
    if len(spans) != 2:
        raise InputError("Give the ranges of two parameters, as in {'beta': (0.1, 1), 'gamma': (0.1, 1)}.")
    xs, ys = (np.linspace(*interval(span, f"The range of {name}"), POINTS) for name, span in spans.items())

    def excess(point: Sequence[float] | Array) -> float:
        return r0(model, {**params, **dict(zip(spans, point, strict=True))}, at=at) - 1

    grid, found = np.array([[excess((x, y)) for y in ys] for x in xs]), set()
    for (i, j), (di, dj) in itertools.product(np.ndindex(grid.shape), [(1, 0), (0, 1)]):
        if max(i + di, j + dj) < POINTS and grid[i, j] * grid[i + di, j + dj] <= 0:
            a, b = np.array([xs[i], ys[j]]), np.array([xs[i + di], ys[j + dj]])
            share = brentq(
                lambda s, a=a, b=b: excess((1 - s) * a + s * b if 0 < s < 1 else b if s else a), 0, 1
            )
            found.add(tuple(a + share * (b - a)))
    return ThresholdCurve(tuple(spans), np.array(sorted(found)).reshape(-1, 2), (xs, ys), grid + 1)
