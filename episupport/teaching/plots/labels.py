"""The words on a picture: names, legends and the axis of time."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from episupport.models import latex

MAX_LABELS = 10
"""Entries in a legend inside the axes."""


def literal(text: Any, default: str) -> str:
    """Text from a file, escaped so that Matplotlib does not take any of it for maths."""
    return default if text is None else str(text).replace("$", r"\$").replace("_", " ").strip()


def maths(name: str) -> str:
    """A name, typeset. A formula stays as it was written."""
    return f"${latex.symbol(name)}$" if name.isidentifier() else literal(name, "")


def legend(ax: Axes, **options: Any) -> None:
    """A long legend goes beside the axes, in columns."""
    if (count := len(ax.get_legend_handles_labels()[0])) > MAX_LABELS:
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": 7.5, "frameon": False}
        options = {**options, **beside, "ncols": -(-count // 16), "columnspacing": 0.8, "handlelength": 1.6}
    if count:
        ax.legend(**options)


def time_axis(ax: Axes, index: Any, title: str | None = None) -> None:
    dated = index.dtype.kind == "M"
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.set_xlabel("date" if dated else title or literal(index.name, "time"))
