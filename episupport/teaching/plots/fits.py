"""Pictures of counts and of fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from episupport.cases.counts import as_series
from episupport.fitting.bootstrap import Band
from episupport.fitting.estimate import Estimate
from episupport.fitting.losses import LeastSquares
from episupport.fitting.profile import Profile
from episupport.fitting.result import Fit
from episupport.teaching.plots.runs import legend, maths
from episupport.teaching.plots.style import colour


def literal(text: Any, default: str) -> str:
    """Text from a file, escaped so that Matplotlib does not take any of it for maths."""
    return default if text is None else str(text).replace("$", r"\$").replace("_", " ").strip()


def time_axis(ax: Axes, index: Any) -> None:
    if index.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.set_xlabel("date" if index.dtype.kind == "M" else literal(index.name, "time"))


def observed_colour(best: Estimate) -> str:
    """The colour of the compartment that is counted, or that a counted flow leads to."""
    if best._problem.since is None:
        name = best.model.formula(best.observe).names[0]
    else:
        flow = best.model.flows[best.model.find_flows(best.observe)[0]]
        name = str(flow.target or flow.source)
    return colour(name, best.model.compartments)


def counts(cases: Any, ax: Axes, **style: Any) -> None:
    series = as_series(cases)
    size = 5 if len(series) < 100 else 2.5
    ax.plot(
        series.index, series.to_numpy(), "o", **{"color": "black", "markersize": size, "zorder": 3, **style}
    )
    time_axis(ax, series.index)
    ax.set_ylabel(literal(series.name, "count"))
    legend(ax)


def curve(best: Fit, ax: Axes, data: bool = True, **style: Any) -> None:
    problem = best._problem
    if problem.since is None and problem.method is None:
        expected = best.predict(np.linspace(problem.t0, problem.t[-1], 300))
    else:
        expected = best.predict()
    ax.plot(expected.index, expected.to_numpy(), **{"color": observed_colour(best), "label": "fit", **style})
    if data:
        counts(best.cases, ax, label="counts")
    legend(ax)


def profile(result: Profile, ax: Axes, **style: Any) -> None:
    shown = result.deviance < 8 * result.cutoff
    ax.plot(result.values[shown], result.deviance[shown], **style)
    ax.axhline(result.cutoff, color="black", linestyle=":")
    if result.values[shown].min() > 0 and result.values[shown].max() > 30 * result.values[shown].min():
        ax.set_xscale("log")
    name = maths(result.name) if result.name.isidentifier() else literal(result.name, "")
    ax.set(xlabel=name, ylabel="deviance above the best fit", ylim=(-0.05 * result.cutoff, 2 * result.cutoff))
    legend(ax)


def band(result: Band, ax: Axes, data: bool = True) -> None:
    tint, times = observed_colour(result.fit), result.expected.index
    bands = [("counts", result.low, result.high, 0.18), ("curves", result.curve_low, result.curve_high, 0.35)]
    for what, low, high, alpha in bands:
        label = f"{result.level:.0%} of {what}"
        ax.fill_between(times, low, high, color=tint, alpha=alpha, linewidth=0, label=label)
    ax.plot(times, result.expected, color=tint, label="fit")
    if data:
        counts(result.fit.cases, ax, label="counts")
    legend(ax)


def residuals(best: Fit, ax: Axes) -> None:
    """The residuals that the fit minimised. If its model of the noise is right, they look like noise."""
    loss = best._best.loss
    values = loss.residuals(best.cases.to_numpy(), best._best.mean)
    ax.axhline(0, color="black", linewidth=1)
    ax.vlines(best.cases.index, 0, values, color=observed_colour(best), linewidth=1)
    ax.plot(best.cases.index, values, "o", color=observed_colour(best))
    time_axis(ax, best.cases.index)
    ax.set_ylabel("count minus fit (people)" if isinstance(loss, LeastSquares) else "deviance residual")
