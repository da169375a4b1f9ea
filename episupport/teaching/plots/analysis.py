"""Pictures of equilibria and of the flow around them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from episupport.analysis.continuation import Continuation
from episupport.analysis.equilibria import Equilibria, Equilibrium, deciding
from episupport.analysis.modes import Dispersion
from episupport.analysis.threshold import ThresholdCurve
from episupport.errors import InputError
from episupport.models.model import Model, require_model
from episupport.models.schedule import Params
from episupport.models.values import interval, named, positive
from episupport.teaching.plots.labels import legend, maths
from episupport.teaching.plots.strands import Names, chosen
from episupport.teaching.plots.style import colour, panels


def eigenvalues(result: Equilibrium | Equilibria, ax: Axes, **style: Any) -> None:
    """The eigenvalues in the complex plane, but for structural zeros. Any to the right of the axis grow."""
    points = [result] if isinstance(result, Equilibrium) else result
    for k, point in enumerate(points):
        modes, look = deciding(point), {"markersize": 7, "label": f"{point.stability} equilibrium"}
        ax.plot(modes.real, modes.imag, **{"marker": "osD^v"[k % 5], "linestyle": "", **look, **style})
    ax.axhline(0, color="black", linewidth=0.8)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlabel="real part (per unit time)", ylabel="imaginary part (per unit time)")
    legend(ax)


def states(result: Equilibrium | Equilibria, ax: Axes, only: Names = None) -> None:
    """Equilibria in a phase plane: filled if stable, and hollow if not."""
    for point in [result] if isinstance(result, Equilibrium) else result:
        names = list(only or point.state)[:2]
        x, y = (
            np.sum(point.state[name])
            for name in named(dict.fromkeys(names), "only", "compartment", point.state)
        )
        face = "black" if point.stable else "white"
        ax.plot(x, y, "o", color="black", markerfacecolor=face, markersize=8, zorder=4, clip_on=False)
        ax.set(xlabel=f"{maths(names[0])} (people)", ylabel=f"{maths(names[1])} (people)")


def growth_rates(waves: Dispersion, ax: Axes, **style: Any) -> None:
    """The dispersion relation, with a dot at each wavenumber that the ends allow."""
    k = np.linspace(0, 1, 400) ** 2 * waves.k[-1]
    (line,) = ax.plot(k, np.linalg.eigvals(waves.matrix(k)).real.max(axis=1), **style)
    ax.plot(waves.k, waves.growth, "o", color=line.get_color())
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlabel="wavenumber $k$", ylabel="growth rate (per unit time)")
    legend(ax)


def bifurcation_diagram(result: Continuation, ax: Axes, only: Names = None) -> None:
    model = result.model
    name = chosen(model, only or model.infected[-1:] or model.compartments[:1])[0]
    tint = colour(name, model.compartments)
    for stable, style in ((True, "-"), (False, "--")):
        label: str | None = "stable" if stable else "unstable"
        for branch in result.branches:
            # A bifurcation point is on the branch, and belongs to the stretches on both sides of it.
            stretches = (branch.stable[:-1] | branch.stable[1:]) == stable
            if stretches.any():
                shown = np.append(stretches, False) | np.append(False, stretches)
                people = branch[name].reshape(len(shown), -1).sum(axis=1)
                ax.plot(branch.values, np.where(shown, people, np.nan), style, color=tint, label=label)
                label = None
    for kind, marker in (("transcritical", "o"), ("fold", "s"), ("hopf", "D")):
        if points := [(p.value, np.sum(p.state[name])) for p in result.bifurcations if p.kind == kind]:
            label = kind.replace("hopf", "Hopf")
            ax.plot(*np.transpose(points), marker, color="black", label=label, zorder=3)
    ax.set(xlabel=maths(result.parameter), ylabel=f"{maths(name)} at equilibrium")
    legend(ax)


def threshold(result: ThresholdCurve, ax: Axes) -> None:
    """Level curves of the reproduction number, shaded where it is below 1."""
    x, y = result.axes
    ax.contourf(x, y, result.r0.T, [0, 1], colors=[colour("R")], alpha=0.2)
    levels = [level for level in MaxNLocator(7).tick_values(result.r0.min(), result.r0.max()) if level != 1]
    lines = ax.contour(x, y, result.r0.T, levels, colors="grey", linewidths=0.8)
    # Each label goes where its curve is furthest from the frame.
    corner, size = np.array([x[0], y[0]]), np.array([np.ptp(x), np.ptp(y)])
    curves = [np.asarray(path.vertices) for path in lines.get_paths() if len(path)]
    offsets = [np.abs((curve - corner) / size - 0.5).max(axis=1) for curve in curves]
    spots = [curve[away.argmin()] for curve, away in zip(curves, offsets, strict=True) if away.min() < 0.48]
    if spots:
        ax.clabel(lines, fontsize=8, manual=spots)
    if len(result.curve):
        ax.contour(x, y, result.r0.T, [1], colors="black")
        ax.plot([], [], color="black", label=r"$\mathcal{R}_0 = 1$")
    ax.set(xlabel=maths(result.names[0]), ylabel=maths(result.names[1]))
    ax.grid(False)
    legend(ax)


def phase_plane(
    model: Model,
    params: Params,
    ranges: Mapping[str, Sequence[float]],
    *,
    population: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a model's flow in the plane of two compartments, with the curves on which each stands still.

    Parameters
    ----------
    model, params
        A model with two compartments, or with three and a constant total.
    ranges
        The (lowest, highest) value of the two compartments to show.
    population
        The total, which gives the third compartment.
    ax
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> import episupport as epi
    >>> params = {"beta": 1, "gamma": 0.3, "omega": 0.05}
    >>> epi.phase_plane(epi.models.SIRS, params, {"S": (0, 100), "I": (0, 40)}, population=100).get_ylabel()
    '$I$ (people)'
    """
    require_model(model)
    model.refuse_groups("A phase plane")
    f, spans = model.rhs(params), named(ranges, "ranges", "compartment", model.compartments)
    others = [name for name in model.compartments if name not in spans]
    if len(spans) != 2 or len(others) > 1 or (others and population is None):
        raise InputError(
            "A phase plane needs ranges for two compartments, and population= if there is a third. "
            "For a larger model, plot a run with kind='phase'."
        )
    x, y = np.meshgrid(
        *(np.linspace(*interval(span, f"The range of {name}"), 121) for name, span in spans.items())
    )
    sizes = dict(zip(spans, (x, y), strict=True))
    spare = np.inf if population is None else positive(population, "population") - x - y
    slopes = f(0.0, np.array([sizes.get(name, spare) for name in model.compartments]))
    dx, dy = (
        np.ma.masked_where(np.broadcast_to(spare, x.shape) < 0, slopes[model.index(name)]) for name in spans
    )
    axes: Axes = panels() if ax is None else ax
    across, up = dx / np.ptp(x), dy / np.ptp(y)
    speed, every = np.hypot(across, up) + 1e-300, (slice(3, None, 7),) * 2
    arrows = (dx / speed)[every], (dy / speed)[every]
    axes.quiver(
        x[every], y[every], *arrows, angles="xy", scale_units="xy", scale=28, color="#aaaaaa", width=0.003
    )
    for name, slope in zip(spans, (dx, dy), strict=True):
        tint = colour(name, model.compartments)
        if slope.min() < 0 < slope.max():
            axes.contour(
                x[1:, 1:], y[1:, 1:], slope[1:, 1:], [0], colors=tint, linestyles="--", linewidths=1.2
            )
            axes.plot([], [], "--", color=tint, linewidth=1.2, label=f"{maths(name)} stands still")
    horizontal, vertical = spans
    axes.set(xlabel=f"{maths(horizontal)} (people)", ylabel=f"{maths(vertical)} (people)")
    axes.set(xlim=spans[horizontal], ylim=spans[vertical])
    axes.grid(False)
    legend(axes, loc="upper right")  # a search for the best place among the arrows would slow a slider
    return axes
