"""The parametric bootstrap: make up counts that could have been seen, and fit each set."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import FitWarning, InputError, warn
from episupport.fitting.estimate import Estimate
from episupport.fitting.losses import Combined
from episupport.fitting.search import optimise
from episupport.models.clock import label
from episupport.models.display import Table, Tabular
from episupport.models.values import Array, check_stored, probability, whole
from episupport.numerics.progress import progress

MAX_RUNS = 100_000
DRAWS = 4000
"""Noisy counts drawn at each time of a band."""


@dataclass(frozen=True, eq=False, repr=False)
class Band(Tabular):
    """A forecast. Each field is a pandas Series over the times asked for, or for several series a DataFrame."""

    fit: Estimate
    level: float
    expected: Any
    curve_low: Any
    curve_high: Any
    """Where the expected count may lie, given that the estimates are uncertain."""
    low: Any
    high: Any
    """Where a new count may lie, given its own noise as well."""

    def to_frame(self) -> Any:
        """A pandas table with a row for each time."""
        import pandas as pd

        names = ("expected", "curve_low", "curve_high", "low", "high")
        return pd.concat({name: getattr(self, name) for name in names}, axis=1).rename_axis("time")

    def _table(self) -> Table:
        title, frame = f"{self.level:.0%} prediction band", self.to_frame()[["expected", "low", "high"]]
        if self.expected.ndim == 1:
            rows = [[label(time), *row] for time, *row in frame.itertuples()]
            return Table(["time", "expected", "low", "high"], rows, title, digits=3)
        parts = {name: frame.xs(name, axis=1, level=1).dropna() for name in self.expected}
        rows = [[name, label(time), *row] for name, part in parts.items() for time, *row in part.itertuples()]
        return Table(["series", "time", "expected", "low", "high"], rows, title, digits=3)


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Tabular):
    """The result of `Fit.bootstrap`: ``.estimates``, and ``.band(times)`` for forecasts."""

    fit: Estimate
    _x: Array
    _seed: int

    @property
    def estimates(self) -> Any:
        """A pandas table with a row for each refit."""
        import pandas as pd

        return pd.DataFrame([self.fit._problem.unknowns.flat(x) for x in self._x])

    def band(self, times: ArrayLike | None = None, level: float = 0.95) -> Band:
        """A prediction band at these times or dates, or else at those of the data. It trusts the model."""
        fit, tails = self.fit, [(1 - probability(level)) / 2, (1 + level) / 2]
        expected, problem = fit.predict(times), fit._problem if times is None else fit._at(times)
        check_stored(expected.size * max(DRAWS, len(self._x)))
        curves = np.array([problem.predict(x) for x in self._x])
        repeated, rng = np.tile(curves, (-(-DRAWS // len(curves)), 1)), np.random.default_rng([self._seed, 1])
        loss = fit._best.loss
        loss = replace(loss, places=problem.rows) if isinstance(loss, Combined) else loss
        counts = loss.noise(fit._y, fit._best.mean, len(fit._best.x), repeated, rng)
        limits = [*np.quantile(curves, tails, axis=0), *np.quantile(np.maximum(counts, 0), tails, axis=0)]
        at = None if times is None else problem
        return Band(fit, level, expected, *(fit._labelled(limit, None, at) for limit in limits))

    def _table(self) -> Table:
        rows = [[name, *np.quantile(values, [0.025, 0.5, 0.975])] for name, values in self.estimates.items()]
        return Table(["", "2.5%", "median", "97.5%"], rows, f"{len(self._x)} bootstrap refits", digits=3)


def bootstrap(fit: Estimate, runs: int, seed: int) -> Bootstrap:
    problem, best, y = fit._problem, fit._best, fit._y
    if whole(runs, "runs", 2) > MAX_RUNS:
        raise InputError(f"The limit is {MAX_RUNS:,} refits, and a thousand is plenty.")
    if len(y) <= len(best.x):
        raise InputError("A bootstrap needs more counts than unknowns, to measure the noise with.")
    rng = np.random.default_rng([whole(seed, "seed", 0), 0])
    shortcut, refits = problem.shortcut(best.x, 8 * runs * len(best.x)), []
    for _ in progress(runs, "refits"):
        counts = best.loss.noise(y, best.mean, len(best.x), best.mean, rng)
        refits.append(optimise(problem, counts, best.loss, best.x, shortcut=shortcut))
    if failed := sum(not refit.converged for refit in refits):
        warn(f"{failed} of {runs} refits did not converge. They are kept where they stopped.", FitWarning)
    return Bootstrap(fit, np.array([refit.x for refit in refits]), seed)
