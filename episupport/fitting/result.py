"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport.fitting.bootstrap import Bootstrap, bootstrap
from episupport.fitting.estimate import Estimate
from episupport.fitting.losses import Poisson
from episupport.fitting.profile import Profile, Profiler, Quantity
from episupport.models.display import Table


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimate):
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
