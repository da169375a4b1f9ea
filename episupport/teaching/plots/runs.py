"""Pictures of solutions in time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from episupport.errors import InputError
from episupport.models.values import probability, whole
from episupport.numerics.solution import Solution
from episupport.numerics.stochastic import Ensemble
from episupport.teaching.plots.labels import legend, maths, time_axis
from episupport.teaching.plots.strands import Names, chosen, moments, quantity, strands


def curves(
    run: Solution, ax: Axes, only: Names = None, unit: str = "days", groups: Any = None, **style: Any
) -> None:
    for values, look in strands(run, only, groups, style):
        ax.plot(moments(run), values, **look)
    time_axis(ax, moments(run), f"time ({unit})")
    ax.set_ylabel(quantity(run, only))
    legend(ax)


def phase(run: Solution, ax: Axes, only: Names = None, **style: Any) -> None:
    """One compartment against another: by default, the last infected one against the first."""
    model = run.model
    if only is None and model.infected[-1:] not in ((), model.compartments[:1]):
        only = [model.compartments[0], model.infected[-1]]
    names = chosen(model, only or model.compartments[:2])
    if len(names) != 2:
        raise InputError("A phase plane needs two compartments, as in only=['S', 'I'].")
    (x, _), (y, look) = strands(run, names, False, {"label": None, **style})
    (line,) = ax.plot(x, y, **look)
    ax.plot(x[0], y[0], "o", color=line.get_color())
    # An arrowhead a third of the way along shows which way time runs.
    distance = np.cumsum(np.hypot(np.diff(x) / (np.ptp(x) or 1), np.diff(y) / (np.ptp(y) or 1)))
    if distance.size and distance[-1] > 0:
        k = np.searchsorted(distance, distance[-1] / 3)
        head = {"arrowstyle": "-|>", "mutation_scale": 16, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (x[k + 1], y[k + 1]), (x[k], y[k]), arrowprops={**head, "color": line.get_color()})
    ax.set(xlabel=f"{maths(names[0])} (people)", ylabel=f"{maths(names[1])} (people)")
    legend(ax)


def paths(
    runs: Ensemble,
    ax: Axes,
    only: Names = None,
    unit: str = "days",
    shown: int = 20,
    level: float | None = 0.9,
    groups: Any = None,
) -> None:
    """The first few runs, over the median of all of them and a band that holds `level` of them at each time."""
    level = None if level is None else probability(level)
    banded = level is not None and len(runs.u) > 1
    t = moments(runs)
    for people, look in strands(runs, only, groups, {}):
        shade, name = look["color"], look["label"]
        some = people[: whole(shown, "shown", 0)]
        faint: dict[str, Any] = {"linewidth": 0.7, "alpha": 0.55} if banded else {"linewidth": 1.1}
        lines = ax.plot(t, some.T, color=shade, drawstyle="steps-post", **faint)
        if level is not None and banded:
            low, middle, high = np.quantile(people, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
            ax.plot(t, middle, color=shade, linewidth=2.5, label=name and f"{name}, median")
            label = name and f"{name}, {level:.0%} of runs"
            ax.fill_between(t, low, high, color=shade, alpha=0.18, linewidth=0, label=label)
        elif lines:
            lines[0].set_label(name)
            for k, line in enumerate(lines):  # fading, so that one run can be told from the next
                line.set_alpha(1 - 0.75 * k / len(lines))
    time_axis(ax, t, f"time ({unit})")
    ax.set_ylabel(quantity(runs, only))
    legend(ax)
