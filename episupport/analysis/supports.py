"""The sets of slots that an equilibrium could leave occupied.

Nothing may flow into a slot outside such a *support*, and no slot inside it may only fill or only drain. The
search keeps the slots that must be in and those that may be, narrows the two by these rules, and where a slot
is still in doubt tries it both ways.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport.analysis.roots import gross_flows
from episupport.analysis.structure import Mask
from episupport.errors import InputError
from episupport.models.model import Model
from episupport.models.values import Array

MAX_SUPPORTS = 600
"""In a model of up to 18 slots. Each costs more in a larger one, which is allowed fewer."""


def supports(
    model: Model, values: Array, among: Mask, beside: Array | float = 0.0, needed: Sequence[Mask] = ()
) -> list[Mask]:
    """The supports within `among`. Other slots have the sizes in `beside`. Each of `needed` must hold somebody."""
    rules, n = _Rules(model, values, among, beside + np.zeros(len(among)), needed), len(among)
    limit = max(20, min(MAX_SUPPORTS, MAX_SUPPORTS * 18**2 // n**2))
    found: list[Mask] = []
    waiting = [(np.zeros(n, dtype=bool), among)]
    for _ in range(10 * limit):
        if not waiting:
            return found
        if (bounds := rules.narrow(*waiting.pop())) is None:
            continue
        must, may = bounds
        if (doubtful := may & ~must).any():
            slot = np.arange(n) == np.argmax(doubtful)
            waiting += [(must | slot, may), (must, may & ~slot)]
            continue
        found.append(must)
        if len(found) > limit:
            break
    raise InputError(
        f"Equilibria could leave more than {limit} different sets of compartments empty, which is the limit for a "
        "model of this size. That is usual where immunity lasts and nobody is born: any state without infection is "
        "then an equilibrium, and epi.r0(..., at=) tells whether it is stable."
    )


@dataclass(frozen=True)
class _Rules:
    model: Model
    values: Array
    among: Mask
    beside: Array
    needed: Sequence[Mask]

    def probe(self, masks: Mask) -> tuple[Any, Any, Any]:
        """For each column of occupied slots: the empty ones that change, and the slots that gain and that lose."""
        sizes = np.random.default_rng(0).uniform(0.5, 1, (len(masks), 1, 1)) * [1e-3, 1, 1e7]
        states = masks[:, :, None] * sizes + self.beside[:, None, None]
        with np.errstate(all="ignore"):
            inflow, outflow = gross_flows(self.model, self.values, states)
            changing = ~(np.abs(inflow - outflow) <= 1e-14 * inflow).all(axis=2)
        return changing & self.among[:, None] & ~masks, (inflow > 0).any(axis=2), (outflow > 0).any(axis=2)

    def narrow(self, must: Mask, may: Mask) -> tuple[Mask, Mask] | None:
        """Tighter bounds on the supports that lie between these two, or None if there is none."""
        while not (must & ~may).any():
            changing, gains, losses = self.probe(np.transpose([must, may]))
            if changing[:, 0].any():
                must = must | changing[:, 0]
                continue
            # Column j is for `must` with slot j added.
            implies, fills, drains = np.diag(may), gains[:, 0].copy(), losses[:, 0].copy()
            if (doubtful := np.flatnonzero(may & ~must)).size:
                more, more_gains, more_losses = self.probe(must[:, None] | implies[:, doubtful])
                own = doubtful, np.arange(len(doubtful))
                implies[:, doubtful] |= more
                fills[doubtful], drains[doubtful] = more_gains[own], more_losses[own]
            while not np.array_equal(further := implies | (1.0 * implies @ implies > 0), implies):
                implies = further
            allowed = may & ~(drains & ~gains[:, 1]) & ~(fills & ~losses[:, 1])
            allowed &= ~implies[~allowed].any(axis=0)
            # Whatever follows from every way of meeting a need is in.
            forced = np.any([must, *(implies[:, need & allowed].all(axis=1) for need in self.needed)], axis=0)
            if any(not (need & allowed).any() for need in self.needed):
                return None
            if np.array_equal(forced, must) and np.array_equal(allowed, may):
                return must, may
            must, may = forced, allowed
        return None
