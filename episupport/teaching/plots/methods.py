"""Pictures of how numerical methods behave."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from episupport.methods.kinds import Stepper
from episupport.numerics.parareal import Parareal
from episupport.numerics.stability import amplification
from episupport.numerics.steppers import require_stepper
from episupport.numerics.verification import Convergence
from episupport.teaching.plots.labels import legend
from episupport.teaching.plots.style import SPARE, panels


def convergence(study: Convergence, ax: Axes, **style: Any) -> None:
    """Error against step on logarithmic axes, with a triangle whose slope is the nearest whole order."""
    drawn = sum(line.get_marker() != "None" for line in ax.lines)
    (line,) = ax.loglog(study.steps, study.errors, **{"marker": "osD^v"[drawn % 5], **style})
    order = round(study.order)
    if order > 0 and str(order) not in [text.get_text() for text in ax.texts]:
        short, long, low = study.steps[-1], study.steps[-2], study.errors[-1] / 1.5
        high = low * (long / short) ** order
        ax.fill([short, long, long], [low, low, high], fill=False, edgecolor=line.get_color(), linewidth=1)
        ax.annotate(
            str(order),
            (long, np.sqrt(low * high)),
            (4, -4),
            textcoords="offset points",
            color=line.get_color(),
        )
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.set_xticks(study.steps, [f"{step:.3g}" for step in study.steps])
    ax.set(xlabel="step", ylabel="error")
    legend(ax)


def corrections(result: Parareal, ax: Axes, **style: Any) -> None:
    ax.semilogy(np.arange(1, result.iterations + 1), result.changes, **{"marker": "o", **style})
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="correction", ylabel="size of the correction")
    legend(ax)


def stability_region(method: Stepper, *, ax: Axes | None = None, color: str = SPARE[0]) -> Axes:
    """Shade the z = λ dt at which a stepper does not amplify the solution of du/dt = λu.

    >>> import episupport as epi
    >>> epi.stability_region(epi.rk4).get_title()
    'rk4'
    """
    require_stepper(method)
    axes: Axes = panels() if ax is None else ax
    x, y = np.meshgrid(np.linspace(-4, 3, 100), np.linspace(-3.5, 3.5, 100))
    size = np.abs(amplification(method, x + 1j * y))
    axes.contourf(x, y, size, [0, 1], colors=[color], alpha=0.2)
    axes.contour(x, y, size, [1], colors=[color])
    axes.axhline(0, color="black", linewidth=0.8)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(aspect="equal", xlabel="Re $z$", ylabel="Im $z$", title=getattr(method, "__name__", ""))
    return axes
