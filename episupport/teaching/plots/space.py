"""Pictures of solutions in space."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from episupport.errors import InputError
from episupport.models.clock import is_date, label
from episupport.models.values import finite
from episupport.numerics.pde import SpatialSolution
from episupport.teaching.plots.labels import legend, maths, time_axis
from episupport.teaching.plots.strands import Names, chosen, moments, quantity, strands
from episupport.teaching.plots.style import colour


def _moment(run: SpatialSolution, time: float | None) -> int:
    """The stored time nearest to `time`, or the last."""
    time = run._clock.time(time) if run.dates is not None and is_date(time) else time
    if time is not None and not run.t[0] <= finite(time, "time") <= run.t[-1]:
        raise InputError(f"time must be within the run, from {run.t[0]:g} to {run.t[-1]:g}.")
    return -1 if time is None else int(np.abs(run.t - time).argmin())


def _largest(values: Any) -> float:
    return float(values.max(where=np.isfinite(values), initial=0)) or 1.0


def shades(
    run: SpatialSolution,
    ax: Axes,
    only: Names = None,
    time: float | None = None,
    unit: str = "days",
    length: str = "",
) -> None:
    """One compartment in shades of its colour: against x and t on an interval, and as a map on a rectangle."""
    names = chosen(run.model, only or run.model.infected[-1:] or run.model.compartments[:1])
    if len(names) != 1:
        raise InputError("This picture shows one compartment, as in only='I'.")
    ((values, _),), grid, suffix = strands(run, names, False, {}), run.grid, f" ({length})" if length else ""
    tints = LinearSegmentedColormap.from_list(
        "", [(0, "white"), (0.7, colour(names[0], run.model.compartments)), (1, "#2a1200")]
    )
    look: dict[str, Any] = {"cmap": tints, "norm": Normalize(0, _largest(values))}
    if len(grid.shape) == 1:
        t = moments(run)
        ax.pcolormesh(grid.x, t, values, shading="nearest", rasterized=True, **look)
        ax.set(xlim=(grid.lower[0], grid.upper[0]), ylim=(t[0], t[-1]))
        ax.set_ylabel(f"time ({unit})" if run.dates is None else "date")
    else:
        (left, bottom), (right, top), (dx, dy) = grid.lower, grid.upper, grid.spacing
        extent = (left - dx / 2, right + dx / 2, bottom - dy / 2, top + dy / 2)
        ax.imshow(
            values[_moment(run, time)].T, origin="lower", extent=extent, interpolation="nearest", **look
        )
        when = moments(run)[_moment(run, time)]
        ax.set(ylabel=f"$y${suffix}", title=f"$t$ = {when:.4g} {unit}" if run.dates is None else label(when))
    ax.set_xlabel(f"$x${suffix}")
    ax.grid(False)
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    per = f"people per {length}{'²' * (len(grid.shape) - 1)}" if length else "density"
    ax.figure.colorbar(ScalarMappable(**look), cax=bar, label=f"{maths(names[0])} ({per})")


def profiles(
    run: SpatialSolution,
    ax: Axes,
    only: Names = None,
    time: float | None = None,
    length: str = "",
    groups: Any = None,
    **style: Any,
) -> None:
    """Compartments against x at one time, on axes that hold the whole run."""
    if len(run.grid.shape) != 1:
        raise InputError("Profiles need a grid on an interval. On a rectangle, plot the map with time=.")
    lines, k = strands(run, only, groups, style), _moment(run, time)
    for values, look in lines:
        ax.plot(run.grid.x, values[k], **look)
    ax.locator_params(axis="x", nbins=6)
    top = max(_largest(values) for values, _ in lines)
    ax.set(xlabel=f"$x$ ({length})" if length else "$x$", ylabel="density", ylim=(-0.03 * top, 1.05 * top))
    legend(ax)


def totals(
    run: SpatialSolution, ax: Axes, only: Names = None, unit: str = "days", groups: Any = None, **style: Any
) -> None:
    for values, look in strands(run, only, groups, style):
        ax.plot(moments(run), run.grid.integrate(values), **look)
    time_axis(ax, moments(run), f"time ({unit})")
    ax.set_ylabel(quantity(run, only, "people in all"))
    legend(ax)


def time_slider(run: SpatialSolution, description: str, *, time: float | None = None, **options: Any) -> Any:
    """A run's profiles, or on a rectangle its map, under a slider for the time.

    Parameters
    ----------
    run
        The result of `solve_pde`.
    description
        A sentence about the first picture, for readers who cannot see it.
    time
        The first position. By default, the middle of the run.
    **options
        As for `plot`, such as ``only="I"``.

    Examples
    --------
    >>> import episupport as epi
    >>> run = epi.solve_pde(epi.models.HEAT, {}, {"u": np.abs}, [0, 0.1, 0.2], grid=epi.Grid(-1, 1, nodes=21),
    ...                     diffusion={"u": 1}, dt=0.001)
    >>> epi.time_slider(run, "A valley fills in.")
    A valley fills in.
    """
    from episupport.teaching.plots.sliders import slider

    if not isinstance(run, SpatialSolution):
        raise InputError("time_slider needs the result of epi.solve_pde.")
    stops = [float(f"{t:.6g}") for t in run.t]
    picture = profiles if len(run.grid.shape) == 1 else shades

    def draw(ax: Axes, time: float = stops[len(stops) // 2 if time is None else _moment(run, time)]) -> None:
        picture(run, ax, time=run.t[stops.index(time)], **options)

    return slider(draw, description, time=stops)
