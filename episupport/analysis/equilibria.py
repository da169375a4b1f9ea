"""Equilibria and their linear stability."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episupport.analysis.roots import Balance
from episupport.analysis.spectrum import ZERO, free_eigenvalues, in_order
from episupport.analysis.structure import Mask, constraints, require_autonomous
from episupport.analysis.supports import supports
from episupport.errors import ConvergenceWarning, InputError, ModelWarning, listing, warn
from episupport.models.display import Table, Tabular, cell
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.system import RightHandSide
from episupport.models.values import Array, is_listed, positive

Population = ArrayLike | Mapping[str, Any] | None


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Tabular):
    """A state that does not change, and how the model behaves near it."""

    state: dict[str, Any]
    """With groups, each compartment has an array."""
    eigenvalues: NDArray[np.complex128]
    """All of the Jacobian's, largest real part first."""
    structural_zeros: int
    """Zero eigenvalues that only point to neighbouring equilibria, such as those with another total."""
    stability: str
    """One of "stable", "unstable", and "undecided" if the leading real part is zero to within round-off."""
    isolated: bool
    """False at the corner of a line or plane of equilibria."""
    counting: dict[str, Any] = field(default_factory=dict)
    """How fast each compartment that only counts, such as the dead, goes on growing. Its `state` is 0."""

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
    return listing(pairs, most=18).replace("-", "−")


class Equilibria(Tabular, list[Equilibrium]):
    """A list of equilibria that displays as a table."""

    def _table(self) -> Table:
        if not self:
            return Table(["no equilibrium"], [])
        rows = [[*map(np.sum, e.state.values()), e.stability, _spectrum(e)] for e in self]
        corners = not all(e.isolated for e in self)
        notes = ["Some of these are corners of a continuum of equilibria."] if corners else []
        if counters := dict.fromkeys(name for e in self for name in e.counting):
            notes.append(f"Shown as 0, since they only count and never settle: {listing(counters)}.")
        if groups := np.shape(next(iter(self[0].state.values()))):
            notes.append(f"Summed over {groups[0]} groups.")
        return Table([*self[0].state, "stability", "eigenvalues"], rows, notes=notes)


def equilibria(model: Model, params: Params, population: Population = None) -> Equilibria:
    """Find a model's non-negative equilibria, in order of the number infected.

    The search is numerical, from many starts for each possible set of empty compartments. Where
    equilibria form a continuum, as in SIR without births, its corners are returned. A compartment
    that only counts, such as the dead, need not stand still.

    Parameters
    ----------
    model, params
        The model, and a constant for each parameter.
    population
        The total, if the model conserves it. If it conserves several, as hosts and vectors may be,
        give any state that has the right totals, or with groups the size of each.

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
    values, n = model.values(params), len(model.slots)
    f = RightHandSide(model, values)
    f.require_finite(0, np.linspace(1, 2, n))
    laws, aside = limits = constraints(model, values, keep_idle=isinstance(population, Mapping))
    totals, everyone = conserved_totals(model, laws, population), np.array([~aside], dtype=float)
    needed = [law > 0 for law, total in zip(laws, totals, strict=True) if total > 0]
    roots: list[Array] = []
    families = []
    for support in supports(model, values, ~aside, needed=needed):
        balance = Balance(model, values, support, laws, totals)
        found, family = balance.solve()
        if family:
            families.append((support, family))
        if family and not len(laws):
            held = unfixed_totals(model, aside, population)
            found = replace(balance, laws=held, totals=conserved_totals(model, held, population)).solve()[0]
        roots += found
    if population is not None and not len(laws) and not families:
        total = conserved_totals(model, everyone, population)
        if not any(np.isclose(u.sum(), total) for u in roots):
            warn("population is ignored: this model's births and deaths set its own total.", ModelWarning)
    roots.sort(key=lambda u: (u[model.mask(model.infected)].sum(), *-u))
    result = Equilibria()
    for u in roots:
        family = max((size for support, size in families if support[u > 0].all()), default=0)
        growth = model.by_name(f(0, u) * aside)
        counting = {name: rate for name, rate in growth.items() if np.any(rate)}
        result.append(replace(classify(f, u, limits.held, family), counting=counting))
    if len(result) == 1 and result[0].stability == "unstable" and n > 18:
        warn(
            "The only equilibrium found is unstable. In so large a model, others may be missed.",
            ConvergenceWarning,
        )
    return result


def unfixed_totals(model: Model, aside: Mask, population: Population) -> Array:
    """The totals to hold where none is conserved, yet none is fixed either, as when only the disease kills."""
    if population is None:
        raise InputError(
            "The model has equilibria of every size: its births and deaths do not fix the total. Choose one, as in "
            "population=1000."
        )
    apart = model.layout.count if not model.moves else 1
    return np.where(aside, 0.0, np.tile(np.eye(apart), len(aside) // apart))


def conserved_totals(model: Model, laws: Array, population: Population) -> Array:
    if model.groups and is_listed(population):
        population = {model.compartments[0]: population}
    if isinstance(population, Mapping):
        return laws @ model.state(population)
    if not len(laws):
        return np.zeros(0)
    if len(laws) > 1 and model.groups:
        raise InputError(
            f"The model has {len(laws)} totals that it does not fix. Give the size of each group, as in "
            "population=[1000, 2000], or a state that has the right totals."
        )
    names = np.array(model.slots)
    sums = listing(
        " + ".join(dict.fromkeys(name.partition("[")[0] for name in names[law != 0])) for law in laws
    )
    if len(laws) > 1:
        example = ", ".join(f"{str(names[law != 0][0])!r}: 1000" for law in laws)
        raise InputError(
            f"The model conserves {sums}. Give a state with these totals: population={{{example}}}."
        )
    if population is None:
        raise InputError(f"Nothing in the model fixes the total {sums}. Give it, as in population=1000.")
    return np.array([positive(population, "population")])


def classify(f: RightHandSide, u: Array, laws: Array, family: int = 0, zero: float = ZERO) -> Equilibrium:
    modes, scales = free_eigenvalues(f, u, laws)
    real, imaginary = (np.where(np.abs(part) > zero * scales, part, 0) for part in (modes.real, modes.imag))
    modes = real + 1j * imaginary
    neutral = np.flatnonzero(modes == 0)[:family]
    leading = np.delete(modes, neutral).real.max(initial=-np.inf)
    return Equilibrium(
        f.model.by_name(u),
        in_order(np.append(modes, np.zeros(len(laws)))),
        len(laws) + len(neutral),
        "stable" if leading < 0 else "unstable" if leading > 0 else "undecided",
        isolated=not len(neutral),
    )
