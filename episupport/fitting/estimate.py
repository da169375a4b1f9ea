"""The best values of the unknowns, and what they predict."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.cases.counts import Clock
from episupport.errors import InputError
from episupport.fitting.losses import NegativeBinomial
from episupport.fitting.problem import Problem
from episupport.fitting.search import Optimum
from episupport.models.display import Tabular
from episupport.models.model import Model
from episupport.models.values import increasing
from episupport.numerics.ode import solve
from episupport.numerics.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Tabular):
    """The part of a `Fit` that says nothing yet of its uncertainty."""

    cases: Any
    """The counts that were used."""
    warnings: tuple[str, ...]
    _problem: Problem
    _best: Optimum
    _clock: Clock

    @property
    def model(self) -> Model:
        return self._problem.model

    @property
    def observe(self) -> str:
        return self._problem.observe

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter, estimated or fixed, ready for `solve`."""
        return self._problem.setting(self._best.x)[0]

    @property
    def start(self) -> dict[str, float]:
        """The state at t0, estimated or given."""
        return self._problem.setting(self._best.x)[1]

    @property
    def estimates(self) -> dict[str, float]:
        """The unknowns alone."""
        return self._problem.estimates(self._best.x)

    @property
    def converged(self) -> bool:
        return self._best.converged

    @property
    def residuals(self) -> Any:
        """Each count minus its prediction."""
        return (self.cases - self._best.mean).rename("residual").rename_axis("time")

    @property
    def sum_of_squares(self) -> float:
        return float(np.sum(self.residuals**2))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.sum_of_squares / len(self.cases)))

    @property
    def log_likelihood(self) -> float:
        return self._best.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the noise's own parameter. Lower is better, on the same counts."""
        return 2 * (len(self._best.x) + self._best.loss.nuisance - self.log_likelihood)

    @property
    def dispersion(self) -> float | None:
        """The negative binomial's k, in variance = mean + mean² / k."""
        return self._best.loss.k if isinstance(self._best.loss, NegativeBinomial) else None

    def solve(self, times: ArrayLike) -> Solution:
        """The fitted model's whole state at these times or dates, and at t0 before them."""
        p = self._problem
        stops = np.union1d([p.t0], self._at(times).t)
        return solve(self.model, self.params, self.start, stops, method=p.method, dt=p.dt)

    def predict(self, times: ArrayLike | None = None) -> Any:
        """The expected counts at these times or dates, or else at those of the data.

        For a flow, each covers the usual reporting period up to its time.
        """
        import pandas as pd

        if times is None:
            return pd.Series(
                self._best.mean, index=self.cases.index.rename("time"), name="expected", copy=True
            )
        problem = self._at(times)
        index = self._clock.index(problem.t).rename("time")
        return pd.Series(problem.predict(self._best.x), index=index, name="expected")

    def _at(self, times: ArrayLike) -> Problem:
        p, t = self._problem, increasing(self._clock.times(times))
        if t[0] < p.t0:
            raise InputError(f"The fitted model starts at t0 = {p.t0:g}, so it says nothing of t = {t[0]:g}.")
        if p.since is None:
            return replace(p, t=t)
        since = np.maximum(t - np.median(p.t - p.since), p.t0)
        return replace(p, t=t, since=since)
