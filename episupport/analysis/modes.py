"""The stability of a uniform equilibrium against waves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episupport import methods
from episupport.analysis.equilibria import Equilibrium, classify
from episupport.analysis.roots import gross_flows
from episupport.analysis.structure import constraints, require_autonomous
from episupport.errors import InputError
from episupport.models.display import Table, Tabular
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.values import Array, check_stored, floats, positive, whole
from episupport.numerics.spatial import coefficients


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion(Tabular):
    """The result of `dispersion`. Mode n is the wave cos(k[n] x), with x measured from the left end."""

    k: Array
    eigenvalues: NDArray[np.complex128]
    """A row for each mode, largest real part first."""
    stable: bool
    """Whether all these modes decay. The structural zeros of mode 0 are left aside."""
    jacobian: Array
    D: Array

    @property
    def growth(self) -> Array:
        """The growth rate of each mode."""
        return self.eigenvalues[:, 0].real

    def matrix(self, k: ArrayLike) -> Array:
        """J - k² D, for one wavenumber or for an array of them."""
        return self.jacobian - floats(k, "k")[..., None, None] ** 2 * np.diag(self.D)

    def _table(self) -> Table:
        rows = [[n, k, rate] for n, (k, rate) in enumerate(zip(self.k, self.growth, strict=True))]
        verdict = f"{'Stable' if self.stable else 'Not stable'} in modes 0 to {len(rows) - 1}."
        return Table(
            ["mode", "k", "growth rate"],
            rows[: max(6, int(self.growth.argmax()) + 3)],
            notes=[verdict],
            digits=4,
        )


def dispersion(
    model: Model,
    params: Params,
    at: Equilibrium | Mapping[str, float],
    *,
    diffusion: Mapping[str, float],
    length: float,
    modes: int = 30,
) -> Dispersion:
    """The growth rates of small waves about a uniform equilibrium, between no-flux ends.

    Parameters
    ----------
    model, params
        The model, and a constant for each parameter.
    at
        One of the `equilibria`, or its state. A state that is no equilibrium is refused.
    diffusion
        As in `solve_pde`.
    length, modes
        The wavenumbers are k = n π / length, for 0 <= n < modes.

    Examples
    --------
    >>> import episupport as epi
    >>> waves = epi.dispersion(epi.Model("-> u : 1 - u"), {}, {"u": 1}, diffusion={"u": 1}, length=np.pi, modes=3)
    >>> waves.growth
    array([-1., -2., -5.])
    """
    require_autonomous(model)
    f, u = model.rhs(params), model.state(at.state if isinstance(at, Equilibrium) else at)
    D = coefficients(model, diffusion)
    inflow, outflow = gross_flows(model, f.values, u)
    limits = constraints(model, f.values)
    # Loose enough for a state copied from a printed table.
    if (moving := ~limits.aside & ~(np.abs(inflow - outflow) <= 1e-3 * (inflow + outflow))).any():
        name = model.compartments[int(moving.argmax())]
        raise InputError(
            f"That state is no equilibrium for these parameters: {name} is changing. Use epi.equilibria."
        )
    check_stored(whole(modes, "modes") * len(u) ** 2)
    k, jacobian = np.arange(modes) * np.pi / positive(length, "length"), f.jacobian(0, u)
    laws = limits.held
    uniform = classify(f, u, laws, at.structural_zeros - len(laws) if isinstance(at, Equilibrium) else 0)
    waves = methods.dispersion_relation(jacobian, D, k[1:])
    stable = uniform.stable and all(
        wave[0].real <= 0 if uniform.structural_zeros else wave[0].real < 0 for wave in waves
    )
    return Dispersion(k, np.array([uniform.eigenvalues, *waves]), stable, jacobian, D)
