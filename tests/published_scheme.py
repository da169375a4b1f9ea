"""The splitting scheme of de Garay Seldas (2018), on which the published SEIJR numbers rest."""

from functools import cache

import numpy as np

import episupport as epi


@cache
def published_splitting(condition, moving, open_box=False, ghosts=False):
    """Case 1 to day 40 in steps of 0.03: Euler, then explicit diffusion with the end nodes copied.

    `open_box` leaves the end nodes out of a box-shaped start, and `ghosts` uses ghost nodes for the copying.
    """
    model, grid, start = epi.models.SEIJR, epi.Grid(-2, 2, nodes=41), epi.sars.start(condition)
    f = model.rhs(epi.sars.params(1))
    r = 0.03 / grid.dx**2 * np.array([[epi.sars.diffusion().get(name, 0)] for name in model.compartments])
    states = [np.array([start[name](grid.x) if name in start else 0 * grid.x for name in model.compartments])]
    if open_box:
        states[0][2, np.flatnonzero(states[0][2])[[0, -1]]] = 0
    for _ in range(1333):
        u = epi.euler(f, 0, states[-1], 0.03)
        if moving:
            u += r * np.diff(np.pad(u, ((0, 0), (1, 1)), mode="reflect"), 2)
            if not ghosts:
                u[:, [0, -1]] = u[:, [1, -2]]
        states.append(u)
    return np.array(states)
