"""Equilibria and their linear stability."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episupport.analysis.roots import Balance, supports
from episupport.analysis.structure import conservation_laws, require_autonomous
from episupport.errors import InputError, ModelWarning, listing, warn
from episupport.models.display import Table, Tabular, cell
from episupport.models.model import Model, RightHandSide
from episupport.models.schedule import Params
from episupport.models.values import Array, positive

Population = float | Mapping[str, float] | None
ZERO = 1e-12
"""A real part this small, relative to the Jacobian, counts as zero."""


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Tabular):
    """A state that does not change, and how the model behaves near it."""

    state: dict[str, float]
    eigenvalues: NDArray[np.complex128]
    """All of the Jacobian's, largest real part first."""
    structural_zeros: int
    """Zero eigenvalues that only point to neighbouring equilibria, such as those with another total."""
    stability: str
    """One of "stable", "unstable", and "undecided" if the leading real part is zero to within round-off."""
    isolated: bool
    """False at the corner of a line or plane of equilibria."""

    @property
    def stable(self) -> bool:
        return self.stability == "stable"

    def _table(self) -> Table:
        return Equilibria([self])._table()


def deciding(point: Equilibrium) -> Any:
    """The eigenvalues that decide stability: all but the structural zeros."""
    return np.delete(point.eigenvalues, np.flatnonzero(point.eigenvalues == 0)[: point.structural_zeros])


def _spectrum(point: Equilibrium) -> str:
    upper = [complex(z) for z in point.eigenvalues if z.imag >= 0]
    pairs = [cell(z.real, 3) + (f" ± {cell(z.imag, 3)}i" if z.imag else "") for z in upper]
    return ", ".join(pairs).replace("-", "−")


class Equilibria(Tabular, list[Equilibrium]):
    """A list of equilibria that displays as a table."""

    def _table(self) -> Table:
        if not self:
            return Table(["no equilibrium"], [])
        rows = [[*e.state.values(), e.stability, _spectrum(e)] for e in self]
        corners = not all(e.isolated for e in self)
        notes = ["Some of these are corners of a continuum of equilibria."] if corners else []
        return Table([*self[0].state, "stability", "eigenvalues"], rows, notes=notes)


def equilibria(model: Model, params: Params, population: Population = None) -> Equilibria:
    """Find a model's non-negative equilibria, in order of the number infected.

    The search is numerical, from many starts for each possible set of empty compartments. Where
    equilibria form a continuum, as in SIR without births, its corners are returned.

    Parameters
    ----------
    model, params
        The model, and a constant for each parameter.
    population
        The total, if the model conserves it. If it conserves several, as hosts and vectors may be,
        give any state that has the right totals.

    Returns
    -------
    list
        Each item has ``.state``, ``.eigenvalues`` and ``.stable``.

    Examples
    --------
    >>> import episupport as epi
    >>> epi.equilibria(epi.models.SIS, {"beta": 4, "gamma": 1}, population=100)
      S   I  stability  eigenvalues
    100   0   unstable         3, 0
     25  75     stable        0, −3
    """
    require_autonomous(model)
    values = np.array(model.values(params))
    f = RightHandSide(model, values)
    f.require_finite(0, np.linspace(1, 2, len(model.compartments)))
    laws = conservation_laws(model, values)
    totals = conserved_totals(model, laws, population)
    roots: list[Array] = []
    families = []
    for support in supports(model, values):
        balance = Balance(model, values, support, laws, totals)
        found, family = balance.solve()
        if family:
            families.append((support, family))
        if family and not len(laws):
            # The total is not conserved, but nothing fixes it either, as when only the disease kills.
            everyone = np.ones((1, len(support)))
            held = replace(balance, laws=everyone, totals=conserved_totals(model, everyone, population))
            found = held.solve()[0]
        roots += found
    if population is not None and not len(laws) and not families:
        total = conserved_totals(model, np.ones((1, len(model.compartments))), population)
        if not any(np.isclose(u.sum(), total) for u in roots):
            warn("population is ignored: this model's births and deaths set its own total.", ModelWarning)
    infected = [model.index(name) for name in model.infected]
    roots.sort(key=lambda u: (u[infected].sum(), *-u))
    return Equilibria(
        classify(f, u, laws, max((size for support, size in families if support[u > 0].all()), default=0))
        for u in roots
    )


def conserved_totals(model: Model, laws: Array, population: Population) -> Array:
    if isinstance(population, Mapping):
        return laws @ model.state(population)
    if not len(laws):
        return np.zeros(0)
    names = np.array(model.compartments)
    sums = listing(" + ".join(names[law != 0]) for law in laws)
    if len(laws) > 1:
        example = ", ".join(f"{str(names[law != 0][0])!r}: 1000" for law in laws)
        raise InputError(
            f"The model conserves {sums}. Give a state with these totals: population={{{example}}}."
        )
    if population is None:
        raise InputError(f"Nothing in the model fixes the total {sums}. Give it, as in population=1000.")
    return np.array([positive(population, "population")])


def free_eigenvalues(jacobian: Array, laws: Array) -> Any:
    """The eigenvalues for disturbances that keep the conserved totals, largest real part first."""
    from scipy.linalg import null_space

    if not np.isfinite(jacobian).all():
        raise InputError(
            "A rate has no derivative at an equilibrium, as sqrt(I) has none at 0, so it cannot be linearised."
        )
    basis = null_space(laws) if len(laws) else np.eye(len(jacobian))
    return in_order(np.linalg.eigvals(basis.T @ jacobian @ basis))


def in_order(eigenvalues: Any) -> Any:
    return np.sort_complex(eigenvalues)[::-1]


def classify(f: RightHandSide, u: Array, laws: Array, family: int = 0, zero: float = ZERO) -> Equilibrium:
    jacobian = f.jacobian(0, u)
    modes = free_eigenvalues(jacobian, laws)
    tiny = zero * (np.abs(np.diag(jacobian)).max() + np.abs(modes).max(initial=0))
    real, imaginary = (np.where(np.abs(part) > tiny, part, 0) for part in (modes.real, modes.imag))
    modes = real + 1j * imaginary
    neutral = np.flatnonzero(modes == 0)[:family]
    leading = np.delete(modes, neutral).real.max(initial=-np.inf)
    return Equilibrium(
        dict(zip(f.model.compartments, u.tolist(), strict=True)),
        in_order(np.append(modes, np.zeros(len(laws)))),
        len(laws) + len(neutral),
        "stable" if leading < 0 else "unstable" if leading > 0 else "undecided",
        isolated=not len(neutral),
    )
