"""What a model's arrows and rates imply, whatever its compartments are called."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.model import Model, require_model
from episupport.models.values import Array


def require_autonomous(model: Model) -> None:
    require_model(model)
    if model.depends_on_time:
        raise InputError("A rate uses t, and this analysis needs constant rates. Replace t by a parameter.")


def downstream(model: Model, origins: Iterable[str], avoiding: Collection[str] = ()) -> set[str]:
    """The compartments that people can reach from `origins`, these included."""
    reached = set(origins)
    while (
        more := {f.target for f in model.flows if f.source in reached and f.target} - reached - set(avoiding)
    ):
        reached |= more
    return reached


def generic_values(model: Model) -> Array:
    """Parameter values with no special relation between them."""
    return np.random.default_rng(0).uniform(0.1, 0.4, len(model.parameters))


def flowing(model: Model, empty: Collection[str]) -> list[bool]:
    """Which flows go on when the compartments in `empty` are empty and the others are not."""
    sizes = np.random.default_rng(1).uniform(0.5, 1, (len(model.compartments), 3)) * [1e-3, 1, 1e6]
    sizes[[model.index(name) for name in empty]] = 0
    with np.errstate(all="ignore"):
        return [bool(np.any(rate != 0)) for rate in model.rates(0.0, sizes, generic_values(model))]


def conservation_laws(model: Model, values: Any) -> Array:
    """Rows w with w · f(u) = 0 for every u, in reduced echelon form, so that plain totals are rows of ones.

    Sampling f finds the totals that balanced births and deaths conserve, which the arrows alone do not show.
    """
    from scipy.linalg import null_space

    n = len(model.compartments)
    rng = np.random.default_rng(2)
    states = rng.uniform(0.1, 1, (n, 24 * n)) * 10.0 ** rng.integers(-3, 7, 24 * n)
    # All but emptying compartments switches off their flows, so that a fast one cannot hide the slow ones.
    states[:, ::2] *= rng.choice([1, 1e-20], (n, 12 * n))
    with np.errstate(all="ignore"):
        rates = np.array(np.broadcast_arrays(states[0], *model.rates(0.0, states, values))[1:])
    rates = rates[:, np.isfinite(rates).all(axis=0)]
    slopes = model.stoichiometry @ (rates / (np.abs(rates).max(axis=0) + 1e-300))
    laws = null_space(slopes.T, rcond=1e-12).T
    for row in range(len(laws)):
        column = np.argmax(np.abs(laws[row:]).max(axis=0) > 1e-6)
        pivot = row + np.argmax(np.abs(laws[row:, column]))
        laws[[row, pivot]] = laws[[pivot, row]]
        unit = laws[row] / laws[row, column]
        laws -= np.outer(laws[:, column], unit)
        laws[row] = unit
    return np.where(np.abs(laws - laws.round()) < 1e-6, laws.round(), laws) + 0.0
