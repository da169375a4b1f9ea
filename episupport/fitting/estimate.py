"""The best values of the unknowns, and what they predict."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.fitting.losses import Combined, NegativeBinomial
from episupport.fitting.periods import usual_lengths
from episupport.fitting.problem import Problem
from episupport.fitting.search import Optimum
from episupport.models.display import Tabular
from episupport.models.model import Model
from episupport.models.values import Array, increasing
from episupport.numerics.ode import solve
from episupport.numerics.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Tabular):
    """The part of a `Fit` that says nothing yet of its uncertainty."""

    observe: Any
    warnings: tuple[str, ...]
    _counts: list[Any]
    """The counts that were used, as a pandas Series for each series."""
    _problem: Problem
    _best: Optimum

    @property
    def model(self) -> Model:
        return self._problem.model

    @property
    def _y(self) -> Array:
        return np.concatenate(self._counts)

    @property
    def cases(self) -> Any:
        """The counts that were used. Like `predict` and `residuals`, it has a column for each of several series."""
        return self._together(self._counts)

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter, estimated or fixed, ready for `solve`."""
        return self._problem.setting(self._best.x, dated=True)[0]

    @property
    def start(self) -> dict[str, Any]:
        """The state at t0, estimated or given."""
        return self._problem.setting(self._best.x)[1]

    @property
    def estimates(self) -> dict[str, Any]:
        """The unknowns alone."""
        return self._problem.unknowns.values(self._best.x)

    @property
    def converged(self) -> bool:
        return self._best.converged

    @property
    def residuals(self) -> Any:
        """Each count minus its prediction."""
        return self._labelled(self._y - self._best.mean, "residual")

    @property
    def sum_of_squares(self) -> float:
        return float(np.sum((self._y - self._best.mean) ** 2))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.sum_of_squares / len(self._y)))

    @property
    def log_likelihood(self) -> float:
        return self._best.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the noise's own parameter. Lower is better, on the same counts."""
        return 2 * (len(self._best.x) + self._best.loss.nuisance - self.log_likelihood)

    @property
    def dispersion(self) -> Any:
        """The negative binomial's k, in variance = mean + mean² / k. A dictionary, if each series has its own."""
        loss = self._best.loss
        if not isinstance(loss, Combined):
            return loss.k if isinstance(loss, NegativeBinomial) else None
        pairs = zip(self._problem.series, loss.each, strict=True)
        return {series.name: own.k for series, (_, own) in pairs if isinstance(own, NegativeBinomial)} or None

    def solve(self, times: ArrayLike) -> Solution:
        """The fitted model's whole state at these times or dates, and at t0 before them."""
        p = self._problem
        stops = np.union1d([p.t0], self._at(times).series[0].t)
        return solve(self.model, *p.setting(self._best.x), stops, method=p.method, dt=p.dt)

    def predict(self, times: ArrayLike | None = None) -> Any:
        """The expected counts at these times or dates, or else at those of the data.

        For a flow, each covers the usual reporting period up to its time: the median, or a calendar month.
        """
        if times is None:
            return self._labelled(self._best.mean, "expected")
        problem = self._at(times)
        return self._labelled(problem.predict(self._best.x), "expected", problem)

    def _at(self, times: ArrayLike) -> Problem:
        p = self._problem
        t = increasing(p.clock.times(times))
        if t[0] < p.t0:
            raise InputError(f"The fitted model starts at t0 = {p.t0:g}, so it says nothing of t = {t[0]:g}.")
        series = []
        for one, counts in zip(p.series, self._counts, strict=True):
            lengths = (
                None if one.since is None else usual_lengths(t, one.t - one.since, counts.index, p.clock)
            )
            series.append(replace(one, t=t, since=None if lengths is None else np.maximum(t - lengths, p.t0)))
        return replace(p, series=series)

    def _labelled(self, values: Array, name: str | None, at: Problem | None = None) -> Any:
        """One number for each count, or for each time of another problem, as pandas has them."""
        import pandas as pd

        indexes = (
            [at.clock.index(s.t) for s in at.series] if at else [counts.index for counts in self._counts]
        )
        pairs = zip((at or self._problem).rows, indexes, strict=True)
        parts = [pd.Series(values[rows], index.rename("time"), name=name, copy=True) for rows, index in pairs]
        return self._together(parts)

    def _together(self, parts: list[Any]) -> Any:
        import pandas as pd

        names = [series.name for series in self._problem.series]
        if names == [None]:
            return parts[0].copy()
        # Replicates are numbered while the series are lined up.
        numbered = [part.set_axis([part.index, part.groupby(level=0).cumcount()]) for part in parts]
        return pd.concat(numbered, axis=1, keys=names, sort=True).droplevel(1).rename_axis("time")
