"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.fitting.bootstrap import Bootstrap, bootstrap
from episupport.fitting.losses import NegativeBinomial, Poisson
from episupport.fitting.observations import Clock
from episupport.fitting.problem import Problem
from episupport.fitting.profile import Profile, Profiler, Quantity
from episupport.fitting.search import Optimum
from episupport.models.display import Table, Tabular
from episupport.models.model import Model
from episupport.models.values import increasing
from episupport.numerics.ode import solve
from episupport.numerics.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """The result of `fit`. Display it for a summary, and pass it to `plot` for the curve.

    Examples
    --------
    >>> import episupport as epi
    >>> best = epi.fit(epi.Model("I -> : gamma * I"), {1: 51, 2: 24, 3: 13}, observe="I",
    ...                start={"I": 100}, t0=0, guess={"gamma": 1})
    >>> round(best.params["gamma"], 2), best.predict([4]).round(1).tolist()
    (0.69, [6.3])
    >>> np.round(best.interval("1 / gamma"), 1), best.solve([3])["I"].round()
    (array([1.3, 1.6]), array([100.,  13.]))
    >>> list(best.to_frame({"duration": "1 / gamma"}).index)
    ['gamma', 'duration']
    >>> list(best.bootstrap(20).band([4, 5]).to_frame())
    ['expected', 'curve_low', 'curve_high', 'low', 'high']
    """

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

    def interval(self, quantity: Quantity, level: float = 0.95) -> tuple[float, float]:
        """A profile-likelihood interval, (low, high). An end that the counts leave open is 0 or infinite.

        `quantity` is the name of an unknown, a formula such as ``"beta / gamma"``, or a function of the
        dictionary of parameters, such as ``lambda p: epi.r0(model, p)``.
        """
        return self._profiler(quantity, level).interval()

    def profile(self, quantity: Quantity, level: float = 0.95) -> Profile:
        """The curve behind `interval`, for `plot`."""
        return self._profiler(quantity, level).profile()

    def bootstrap(self, runs: int = 200, seed: int = 0) -> Bootstrap:
        """Refit to counts simulated from this fit, with the noise that its loss assumes."""
        return bootstrap(self, runs, seed)

    def to_frame(self, derived: Mapping[str, Quantity] | None = None, level: float = 0.95) -> Any:
        """A pandas table of the estimates, with profile intervals, and of any `derived` quantities."""
        import pandas as pd

        quantities = {**{self._label(name): name for name in self.estimates}, **(derived or {})}
        profilers = [self._profiler(quantity, level) for quantity in quantities.values()]
        rows = [[float(p.natural(p.centre)), *p.interval()] for p in profilers]
        return pd.DataFrame(rows, pd.Index(quantities, name="quantity"), ["estimate", "low", "high"])

    def _profiler(self, quantity: Quantity, level: float) -> Profiler:
        return Profiler(self._problem, self.cases.to_numpy(), self._best, quantity, level)

    def _at(self, times: ArrayLike) -> Problem:
        p, t = self._problem, increasing(self._clock.times(times))
        if t[0] < p.t0:
            raise InputError(f"The fitted model starts at t0 = {p.t0:g}, so it says nothing of t = {t[0]:g}.")
        if p.since is None:
            return replace(p, t=t)
        since = np.maximum(t - np.median(p.t - p.since), p.t0)
        return replace(p, t=t, since=since)

    def _table(self) -> Table:
        rows = [[self._label(name), value, "estimated"] for name, value in self.estimates.items()]
        rows += [[name, value, "fixed"] for name, value in self._problem.fixed.items()]
        quality = f"Root-mean-square error {self.rmse:,.1f}; AIC {self.aic:,.1f}"
        if self.dispersion:
            quality += f"; dispersion k = {self.dispersion:.3g}"
        title = f"Fit of {self.observe} to {len(self.cases)} counts, by {self._best.loss.title}"
        return Table(
            ["", "value", ""], rows, title, [quality + ".", *self._remarks(), *self.warnings], digits=4
        )

    def _label(self, name: str) -> str:
        return f"{name} at t0" if name in self.model.compartments else name

    def _remarks(self) -> list[str]:
        y, loss = self.cases.to_numpy(), self._best.loss
        spare = len(y) - len(self._best.x)
        if not isinstance(loss, Poisson) or not spare:
            return []
        ratio = np.sum(loss.residuals(y, self._best.mean) ** 2) / spare
        if ratio < 1 + 4 * np.sqrt(2 / spare):
            return []
        return [
            f"The deviance is {ratio:,.0f} times what Poisson noise would give, so intervals will be too narrow."
        ]
