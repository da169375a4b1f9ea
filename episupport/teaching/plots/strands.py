"""Which lines a picture of a run has: one for each compartment, definition or group, each with its style."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from episupport.errors import InputError
from episupport.models.model import Model
from episupport.numerics.solution import Run, require_readable
from episupport.teaching.plots.labels import MAX_LABELS, literal, maths
from episupport.teaching.plots.style import colour

Names = str | Sequence[str] | None
Strand = tuple[Any, dict[str, Any]]
DASHES = ("-", "--", ":", "-.")


def chosen(model: Model, only: Names) -> list[str]:
    names = list(model.compartments) if only is None else [only] if isinstance(only, str) else list(only)
    return [require_readable(model, name) for name in names]


def moments(run: Run) -> Any:
    return run.t if run.dates is None else run.dates


def strands(run: Run, only: Names, groups: Any, style: dict[str, Any]) -> list[Strand]:
    """The values and the style of each line. The caller's `style` comes first.

    Groups get a line each if one quantity is shown, and are added up if several are. `groups` may be True or
    False to choose, or may list some.
    """
    own = normalize_kwargs(style, Line2D)
    return [(values, look | own) for values, look in _strands(run, chosen(run.model, only), groups)]


def _strands(run: Run, names: list[str], groups: Any) -> Iterator[Strand]:
    model, listed = run.model, not isinstance(groups, bool | None)
    places = [model.layout.position(g) for g in np.ravel(groups)] if listed else range(model.layout.count)
    apart = listed or (len(names) == 1 if groups is None else groups)
    tints = [colour(name, (*model.compartments, *names)) for name in names]
    for k, name in enumerate(names):
        # A model can have more compartments than there are colours.
        look = {"color": tints[k], "linestyle": DASHES[tints[:k].count(tints[k]) % 4], "label": maths(name)}
        if not model.groups or (values := run[name]).ndim < run.u.ndim - 1:
            yield run[name], look
        elif apart:
            for place, own in zip(
                places, _by_group(model, places, name if len(names) > 1 else ""), strict=True
            ):
                yield values.take(place, axis=run._AXIS), {**own, "linestyle": DASHES[k % 4]}
        elif model.is_share(model.formula(name)):
            raise InputError(
                f"{name} is a share in each group, and cannot be added up. Plot it with groups=True."
            )
        else:
            yield values.sum(axis=run._AXIS), look


def _by_group(model: Model, places: Sequence[int], name: str) -> Iterator[dict[str, Any]]:
    """Colours in the order of the groups. Of many groups, only some are named."""
    few = len(places) <= 16
    named = np.linspace(0, len(places) - 1, len(places) if few else MAX_LABELS + 1).round()
    for j, place in enumerate(places):
        label = (f"{maths(name)}, " if name else "") + literal(model.groups[place], "")
        tint = colormaps["viridis"](0.85 * j / max(1, len(places) - 1))
        yield {"color": tint, "label": label if j in named else None, **({} if few else {"linewidth": 1})}


def quantity(run: Run, only: Names, what: str = "people") -> str:
    """What the vertical axis shows."""
    model, names = run.model, chosen(run.model, only)
    formulas = map(model.formula, names)
    if any(
        model.is_share(formula) or not set(formula.names) <= set(model.compartments) for formula in formulas
    ):
        return maths(names[0]) if len(names) == 1 else "value"
    return f"{maths(names[0])} ({what})" if model.groups and len(names) == 1 else what
