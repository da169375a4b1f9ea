"""Pictures of solutions in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from episupport.errors import InputError
from episupport.models import latex
from episupport.models.model import Model
from episupport.models.values import probability, whole
from episupport.numerics.solution import Solution
from episupport.numerics.stochastic import Ensemble
from episupport.teaching.plots.style import colour

Names = str | Sequence[str] | None


def chosen(model: Model, only: Names) -> list[str]:
    names = list(model.compartments) if only is None else [only] if isinstance(only, str) else list(only)
    for name in names:
        model.index(name)
    return names


def maths(name: str) -> str:
    return f"${latex.symbol(name)}$"


def line_style(model: Model, name: str, style: dict[str, Any]) -> dict[str, Any]:
    """The compartment's colour and name, unless the caller has chosen others."""
    own = {} if "c" in style else {"color": colour(name, model.compartments)}
    return {**own, "label": maths(name), **style}


def legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**options)


def curves(run: Solution, ax: Axes, only: Names = None, unit: str = "days", **style: Any) -> None:
    for name in chosen(run.model, only):
        ax.plot(run.t, run[name], **line_style(run.model, name, style))
    ax.set(xlabel=f"time ({unit})", ylabel="people")
    legend(ax)


def phase(run: Solution, ax: Axes, only: Names = None, **style: Any) -> None:
    """One compartment against another: by default, the last infected one against the first."""
    model = run.model
    if only is None and model.infected[-1:] not in ((), model.compartments[:1]):
        only = [model.compartments[0], model.infected[-1]]
    names = chosen(model, only or model.compartments[:2])
    if len(names) != 2:
        raise InputError("A phase plane needs two compartments, as in only=['S', 'I'].")
    x, y = run[names[0]], run[names[1]]
    (line,) = ax.plot(x, y, **{**line_style(model, names[1], {"label": None}), **style})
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
) -> None:
    """The first few runs, over the median of all of them and a band that holds `level` of them at each time."""
    level = None if level is None else probability(level)
    banded = level is not None and len(runs.u) > 1
    for name in chosen(runs.model, only):
        people, shade = runs[name], colour(name, runs.model.compartments)
        some = people[: whole(shown, "shown", 0)]
        faint: dict[str, Any] = {"linewidth": 0.7, "alpha": 0.55} if banded else {"linewidth": 1.1}
        lines = ax.plot(runs.t, some.T, color=shade, drawstyle="steps-post", **faint)
        if level is not None and banded:
            low, middle, high = np.quantile(people, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
            ax.plot(runs.t, middle, color=shade, linewidth=2.5, label=f"{maths(name)}, median")
            label = f"{maths(name)}, {level:.0%} of runs"
            ax.fill_between(runs.t, low, high, color=shade, alpha=0.18, linewidth=0, label=label)
        elif lines:
            lines[0].set_label(maths(name))
            for k, line in enumerate(lines):  # fading, so that one run can be told from the next
                line.set_alpha(1 - 0.75 * k / len(lines))
    ax.set(xlabel=f"time ({unit})", ylabel="people")
    legend(ax)
