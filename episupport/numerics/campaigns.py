"""Campaigns: when they fall, and what they do to a state."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.expressions import NUMPY, Expression
from episupport.models.model import Model
from episupport.models.schedule import MAX_CHANGES, Params
from episupport.models.values import Array, finite, positive, snapped

ROUND_OFF = 1e-12


def calendar(model: Model, params: Params, times: Array) -> dict[float, tuple[int, ...]]:
    """Each time of a run, its ends included, at which campaigns take place, with their flows."""
    due: dict[float, set[int]] = {}
    for k in model.campaigns:
        # 3 * 0.1 is a hair after 0.3, and the state that is reported at 0.3 must be the one after the move.
        found = _times_of(model, k, params, times[0], times[-1])
        for t in snapped(found, times, 8 * np.spacing(np.abs(times).max())).tolist():
            if times[0] <= t <= times[-1]:
                due.setdefault(t, set()).add(k)
    return {t: tuple(sorted(flows)) for t, flows in due.items()}


def _times_of(model: Model, k: int, params: Params, t0: float, t1: float) -> Array:
    flow = model.flows[k]
    assert flow.campaign

    def value(time: Expression) -> float:
        known = model.layout.pack([model.value(name, params[name], None) for name in time.names])
        with np.errstate(all="ignore"):
            result = time.evaluate(dict(zip(time.names, known, strict=True)), model.layout.library(NUMPY))
        return finite(np.ravel(result)[0], f"A time of the campaign {flow.name}")

    firsts = [value(time) for time in flow.campaign.at]
    if flow.campaign.every is None:
        return np.array(firsts)
    every = positive(value(flow.campaign.every), f"The time between the campaigns {flow.name}")
    if (t1 - t0) / every * len(firsts) > MAX_CHANGES:
        raise InputError(
            f"The campaign {flow.name} would take place more than {MAX_CHANGES:,} times, the limit."
        )
    turns = [np.arange(max(0, math.floor((t0 - at) / every)), (t1 - at) / every + 1) for at in firsts]
    return np.concatenate([at + every * n for at, n in zip(firsts, turns, strict=True)])


def _checked_amounts(model: Model, due: Sequence[int], t: float, u: Array, values: Any) -> list[Any]:
    """Campaigns that fall together all see the state before any of them, so their order does not matter."""
    with np.errstate(all="ignore"):
        amounts = model.amounts(due, t, u, values)
    noise = ROUND_OFF * np.abs(u).max()
    for k in due:
        if not np.all((amounts[k] >= -noise) & (amounts[k] < np.inf)):
            raise InputError(
                f"At t = {t:g} the campaign {model.flows[k].name} would move {np.min(amounts[k]):g} people. It "
                "needs a finite number, 0 or more."
            )
    taken = model.exchange(amounts, u.shape[1:])[1]
    if (short := taken > np.maximum(u, 0) * (1 + ROUND_OFF)).any():
        where = np.unravel_index(np.argmax(short), short.shape)
        source = model.compartments[where[0] // model.layout.count]
        raise InputError(
            f"At t = {t:g} a campaign would take {taken[where]:.10g} people from {model.slots[where[0]]}, which "
            f"holds {u[where]:.10g}. To take no more than there are, write min(..., {source})."
        )
    return amounts


def carry_out(model: Model, due: Sequence[int], t: float, u: Array, values: Any) -> Array:
    """The state after the campaigns in `due`."""
    inflow, outflow = model.exchange(_checked_amounts(model, due, t, u, values), u.shape[1:])
    return np.where(outflow > 0, np.maximum(u - outflow, 0), u) + inflow


def whole_moves(
    model: Model, due: Sequence[int], t: float, u: Array, values: Any, rng: np.random.Generator
) -> Array:
    """The whole people who take each channel. Each amount is rounded at random, so that its mean is kept.

    The amounts that leave one slot are laid end to end and rounded together, so they never overdraw it.
    """
    amounts = np.maximum(model.by_channel(_checked_amounts(model, due, t, u, values)), 0)
    sources, people = model.channels[1], np.zeros(len(amounts))
    for source in np.unique(sources[amounts > 0]):
        own = np.flatnonzero(sources == source)
        marks = np.minimum(
            np.floor(np.cumsum(amounts[own]) + rng.random()), u[source] if source >= 0 else np.inf
        )
        people[own] = np.diff(marks, prepend=0)
    return people
