"""A model's flow diagram."""

import itertools
import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.textpath import TextPath

from episupport.analysis.structure import downstream
from episupport.models import latex
from episupport.models.model import Model
from episupport.teaching.plots.style import colour

# Lengths are in inches, and the figure is sized to match, so labels fit the gaps left for them.
HALF, ROW, STUB, FONT = 0.25, 1.75, 0.42, 11
WIDEST, MAX_ARROWS = 3.2, 30
ARROW = {"arrowstyle": "-|>", "mutation_scale": 13, "color": "#333333"}
Point = tuple[float, float]
Ends = tuple[str | None, str | None]


def _maths(code: str) -> str:
    return "$" + code.replace(r"\frac", r"\dfrac") + "$"


def _extent(code: str) -> tuple[float, float]:
    if not code:
        return 0.0, 0.0
    box = TextPath((0, 0), _maths(code), size=FONT).get_extents()
    return box.width / 72, box.height / 72


def _legible(labels: dict[Ends, str]) -> dict[Ends, str]:
    """A rate too long to read is left to the model's equations. So are all, in a very large model."""
    crowded = len(labels) > MAX_ARROWS
    return {
        ends: "" if crowded else r"\cdots" if _extent(code)[0] > WIDEST else code
        for ends, code in labels.items()
    }


def _cells(model: Model, labels: dict[Ends, str]) -> dict[str, tuple[int, int]]:
    """A (row, column) for each compartment. Chains of flows run along rows, and a branch starts beside its fork."""
    left = list(model.compartments)
    cells: dict[str, tuple[int, int]] = {}
    while left:
        entered = {target for source, target in labels if source in left}
        # A chain starts at its head, wherever the text names that.
        heads = [
            name for name in left if name not in entered and left[0] in downstream(model.flows, [name], cells)
        ]
        chain = [(heads or left)[0]]
        left.remove(chain[0])
        while following := [name for name in left if (chain[-1], name) in labels]:
            chain.append(following[0])
            left.remove(following[0])
        forks = [cells[name] for name in cells if (name, chain[0]) in labels]
        alone = not any(chain[0] in ends and all(ends) for ends in labels)
        first = (
            forks[0][1] + 1 if forks else max((k + 1 for _, k in cells.values()), default=0) if alone else 0
        )
        taken = set(cells.values())
        row = next(
            r for r in itertools.count() if taken.isdisjoint((r, first + k) for k in range(len(chain)))
        )
        cells.update({name: (row, first + k) for k, name in enumerate(chain)})
    return cells


def _route(
    a: Point, b: Point, cell_a: tuple[int, int], cell_b: tuple[int, int], two_way: bool
) -> tuple[float, Point]:
    """How far an arrow bulges to its right, and the side on which its label goes."""
    length, span = math.dist(a, b), cell_b[1] - cell_a[1]
    right = ((b[1] - a[1]) / length, (a[0] - b[0]) / length)
    if cell_a[0] == cell_b[0]:
        # A step back passes under the row, and longer jumps arch over what lies between.
        height = {1: 0.0, -1: -0.3}.get(span, 0.55 + 0.17 * abs(span) + 0.4 * (two_way and span < 0))
        return -height * math.copysign(1, span), (0, -1 if span == -1 else 1)
    if two_way or span == 0:
        return (0.45 if span == 0 else 0.2), right
    return 0.0, (right if right[1] < 0 else (-right[0], -right[1]))


def draw_model(model: Model, ax: Axes, resize: bool) -> None:
    rates: dict[Ends, list[str]] = defaultdict(list)
    for flow in model.flows:
        when = rf"\;{latex.times(flow.campaign)}" if flow.campaign else ""
        rates[flow.source, flow.target].append(latex.formula(flow.written) + when)
    labels = _legible({ends: " + ".join(terms) for ends, terms in rates.items()})
    sudden = set(labels) - {(flow.source, flow.target) for flow in model.flows if not flow.campaign}
    loops = {str(ends[0]): labels.pop(ends) for ends in list(labels) if ends[0] == ends[1]}
    cells = _cells(model, labels)
    gaps = [0.75] * (1 + max(k for _, k in cells.values()))
    for (source, target), code in labels.items():
        column = cells[source or str(target)][1]
        if source and (not target or cells[target][1] == column + 1):
            gaps[column] = max(gaps[column], _extent(code)[0] + 0.3)
    # Rows of plain chains need no room for arches, nor for births and deaths.
    plain = not loops and all(a and b and cells[b] == (cells[a][0], cells[a][1] + 1) for a, b in labels)
    height = ROW if any(labels.values()) and not plain else 2 * HALF + STUB + 0.1
    place = {name: (sum(gaps[:k]) + 2 * HALF * k, -height * row) for name, (row, k) in cells.items()}
    corners: list[Point] = []

    def write(code: str, at: Point, side: Point) -> None:
        w, h = _extent(code)
        clear = abs(side[0]) * w / 2 + abs(side[1]) * h / 2 + 0.07
        x, y = at[0] + side[0] * clear, at[1] + side[1] * clear
        ax.text(x, y, code and _maths(code), ha="center", va="center", size=FONT)
        corners.extend([(x - w / 2, y - h / 2), (x + w / 2, y + h / 2)])

    boxes: dict[str | None, Any] = {None: None}
    for name, (x, y) in place.items():
        tint, half = colour(name, model.compartments), max(HALF, _extent(latex.symbol(name))[0] * 0.65 + 0.08)
        look: dict[str, Any] = {"fc": to_rgba(tint, 0.18), "ec": tint, "lw": 2}
        box = FancyBboxPatch(
            (x - half, y - HALF), 2 * half, 2 * HALF, "round,pad=0,rounding_size=0.08", **look
        )
        boxes[name] = ax.add_patch(box)
        ax.text(x, y, _maths(latex.symbol(name)), ha="center", va="center", size=14)
        corners.extend([(x - half, y - HALF), (x + half, y + HALF)])

    for (source, target), code in labels.items():
        bulge = 0.0
        if source and target:
            a, b = place[source], place[target]
            bulge, side = _route(a, b, cells[source], cells[target], (target, source) in labels)
            write(
                code,
                ((a[0] + b[0]) / 2 + abs(bulge) * side[0], (a[1] + b[1]) / 2 + abs(bulge) * side[1]),
                side,
            )
        else:
            inside = place[source or str(target)]
            side = (0, -1) if source else (-1, 0) if inside[0] == 0 else (0, 1)
            outside = (inside[0] + side[0] * (HALF + STUB), inside[1] + side[1] * (HALF + STUB))
            a, b = (inside, outside) if source else (outside, inside)
            write(code, outside, side)
        look = {**ARROW, "linestyle": "--" if (source, target) in sudden else "-"}
        curve = f"arc3,rad={2 * bulge / math.dist(a, b)}"
        ax.add_patch(
            FancyArrowPatch(a, b, patchA=boxes[source], patchB=boxes[target], connectionstyle=curve, **look)
        )

    for name, code in loops.items():  # between groups
        x, y = place[name]
        look = {
            **ARROW,
            "linestyle": "--" if (name, name) in sudden else "-",
            "connectionstyle": "arc3,rad=-1.9",
        }
        ax.add_patch(
            FancyArrowPatch((x - 0.15, y + HALF), (x + 0.15, y + HALF), shrinkA=0, shrinkB=0, **look)
        )
        write(code, (x, y + HALF + 0.3), (0, 1))

    xs, ys = zip(*corners, strict=True)
    ax.set(xlim=(min(xs) - 0.15, max(xs) + 0.15), ylim=(min(ys) - 0.15, max(ys) + 0.15), aspect="equal")
    ax.set_axis_off()
    room = (
        np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
        / ax.figure.dpi
        / [np.ptp(xs), np.ptp(ys)]
    )
    if not resize and room.min() < 0.7:  # the boxes shrink with the caller's axes, and so must the words
        for text in ax.texts:
            text.set_fontsize(float(text.get_fontsize()) * room.min())
    if resize:
        ax.figure.set_size_inches(max(xs) - min(xs) + 0.4, max(ys) - min(ys) + 0.4)  # type: ignore[union-attr]
