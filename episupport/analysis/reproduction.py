"""The basic reproduction number, by the next-generation matrix.

The method and its conditions, A1 to A5, are those of van den Driessche and Watmough (2002).
"""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from episupport import methods
from episupport.analysis.disease_free import disease_free
from episupport.analysis.roles import Roles, roles, warn_drained
from episupport.analysis.structure import downstream, flowing, pattern_of, require_autonomous
from episupport.analysis.time_limit import in_time
from episupport.errors import InputError, ModelWarning, listing, warn
from episupport.models import latex
from episupport.models.display import cell
from episupport.models.expressions import COMPLEX, COMPLEX_STEP
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.system import RightHandSide
from episupport.models.values import Array

MAX_SHOWN = 12
TASK, CURE = "the reproduction number", "Give parameter values, and the disease-free state as at={...}."


@dataclass(frozen=True, eq=False, repr=False)
class NextGeneration:
    """The result of `next_generation`. The matrices are SymPy's, or arrays if parameters were given."""

    infected: tuple[str, ...]
    """The rows and columns: the model's infected compartments, and any from which people relapse."""
    new_infections: tuple[str, ...]
    state: dict[str, Any]
    """The disease-free state. A size that is undetermined, and makes no difference, is a symbol or 1."""
    F: Any
    V: Any
    K: Any
    """F V⁻¹. Entry (i, j) is the new cases in i that one case starting in j causes."""
    r0: Any

    def _parts(self) -> list[Any]:
        import sympy

        parts = [sympy.Matrix(matrix) for matrix in (self.F, self.V, self.K)] + [self.r0]
        return [sympy.N(part, 5, chop=1e-14) for part in parts] if isinstance(self.r0, float) else parts

    def __repr__(self) -> str:
        heading = f"Infected: {listing(self.infected)}. New infections: {listing(self.new_infections)}."
        if len(self.infected) > MAX_SHOWN:
            return f"{heading}\nF, V and K have {len(self.infected)} rows each.\nR0 = {cell(self.r0, 5)}"
        F, V, K, value = self._parts()
        return f"{heading}\nF = {F.tolist()}\nV = {V.tolist()}\nF V^-1 = {K.tolist()}\nR0 = {value}"

    def _repr_latex_(self) -> str | None:
        if len(self.infected) > MAX_SHOWN:
            return None
        import sympy

        F, V, K, value = map(sympy.latex, self._parts())
        order = ", ".join(map(latex.symbol, self.infected))
        return (
            rf"$$\begin{{aligned}} F &= {F}, \quad V = {V} \quad \text{{for }} ({order}) \\[1ex] "
            rf"F V^{{-1}} &= {K} \\[1ex] \mathcal{{R}}_0 &= {value} \end{{aligned}}$$"
        )


def r0(
    model: Model,
    params: Params | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    new_infections: Iterable[str] | None = None,
) -> Any:
    """The basic reproduction number: a SymPy expression, or a float if `params` are given.

    The arguments are those of `next_generation`, which also shows the working.

    Examples
    --------
    >>> import episupport as epi
    >>> epi.r0(epi.models.ENDEMIC_SIR)
    beta/(gamma + mu)
    >>> epi.r0(epi.models.SIR, {"beta": 0.75, "gamma": 0.25})
    3.0
    """
    return next_generation(model, params, at=at, new_infections=new_infections).r0


def next_generation(
    model: Model,
    params: Params | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    new_infections: Iterable[str] | None = None,
) -> NextGeneration:
    """Linearise the infected compartments as dx/dt = (F - V) x, and find the spectral radius of F V⁻¹.

    Parameters
    ----------
    model
        A model that names its `infected` compartments. One from which people relapse is added to them.
    params
        A constant for each parameter. Without them the result is in symbols.
    at
        Sizes in the disease-free state, where the model does not determine them.
    new_infections
        The flows that count as new infections, such as ``["S -> E"]``. By default, those that lead
        into an infected compartment from anywhere else, and stop when nobody is infected. So shedding into
        an environment, ``-> W``, is a generation of its own; to count from person to person, name ``S -> I``.

    Warns
    -----
    ModelWarning
        If the susceptibles have all left in the disease-free state, as under vaccination without births, or if
        `at` leaves out a compartment that they pass into.

    Raises
    ------
    InputError
        Naming the condition of the theorem that fails, if one does.

    Examples
    --------
    >>> import episupport as epi
    >>> epi.next_generation(epi.models.SEIR)
    Infected: E, I. New infections: S -> E.
    F = [[0, beta], [0, 0]]
    V = [[sigma, 0], [-sigma, gamma]]
    F V^-1 = [[beta/gamma, beta/gamma], [0, 0]]
    R0 = beta/gamma
    """
    require_autonomous(model)
    chosen = (new_infections,) if isinstance(new_infections, str) else new_infections
    chosen, given = None if chosen is None else tuple(chosen), model.state({} if at is None else at)
    named = tuple(name for name in model.compartments if at is not None and name in at)
    if params is None:
        model.refuse_groups("Work in symbols")
        parts = roles(model, chosen, named)
    else:
        values = model.values(params)
        parts = roles(model, chosen, named, pattern_of(values), flowing(model, values))
    if ill := _names(model, given * model.mask(parts.infected)):
        raise InputError(
            f"at must be a disease-free state, but it has people in {listing(ill)}. Leave them out."
        )
    if at is not None and not given.any():
        raise InputError("at has nobody in it. Give the size of a susceptible compartment.")
    if params is None:
        working = _in_symbols(model, parts, {name: given[model.index(name)] for name in named})
    else:
        working = _in_numbers(model, values, parts, given)
    rows = tuple(itertools.compress(model.slots, model.mask(parts.infected)))
    return NextGeneration(rows, tuple(dict.fromkeys(model.flows[k].name for k in parts.new)), *working)


def _never_ends() -> InputError:
    return InputError(
        "Condition A5 fails: even with no new infections the infected do not die out, so V is not an invertible "
        "M-matrix. Every infected compartment needs a way out, by recovery or death."
    )


def _not_smooth() -> InputError:
    return InputError(
        "The theorem needs rates with a derivative at the disease-free state, and one has none there."
    )


def _in_symbols(model: Model, parts: Roles, sizes: dict[str, float]) -> tuple[Any, ...]:
    import sympy

    from episupport.analysis import linearisation

    def work() -> tuple[Any, ...]:
        state, F, V = linearisation.linearise(model, parts, sizes)
        if any(matrix.has(sympy.nan, sympy.zoo) for matrix in (F, V)):
            raise _not_smooth()
        if sympy.factor(V.det(method="berkowitz")) == 0:
            raise _never_ends()
        K = (F * V.inv(method="LU")).applyfunc(sympy.factor)
        return dict(zip(model.compartments, state, strict=True)), F, V, K, linearisation.spectral_radius(K)

    result = in_time(work, TASK, CURE)
    if drained := [name for name in parts.at_risk.intersection(parts.unknown) if result[0][name] == 0]:
        warn_drained(model, drained)
    return result


def _linearised(model: Model, values: Any, parts: Roles, state: Array) -> tuple[Array, Array]:
    """F and V, by a complex step in each infected slot."""
    ill = model.mask(parts.infected)
    steps, pieces = 1j * COMPLEX_STEP * np.eye(len(ill))[:, ill], []
    with np.errstate(all="ignore"):
        for batch in model.batches(steps.shape[1]):
            points = state[:, None] + steps[:, batch]
            slopes = [np.imag(rate) / COMPLEX_STEP for rate in model.rates(0.0, points, values, COMPLEX)]
            new = [slope if k in parts.new else 0.0 for k, slope in enumerate(slopes)]
            others = [0.0 if k in parts.new else slope for k, slope in enumerate(slopes)]
            (arrivals, left), (inflow, outflow) = (model.exchange(x, points.shape[1:]) for x in (new, others))
            pieces.append([arrivals[ill], (outflow + left - inflow)[ill]])
    F, V = np.concatenate(pieces, axis=2) + 0.0
    if not (np.isfinite(F).all() and np.isfinite(V).all()):
        raise _not_smooth()
    if state.min() < 0 or F.min() < 0 or (V - np.diag(np.diag(V))).max() > 0:
        raise InputError(
            "Condition A1 fails: a flow or a size is negative at the disease-free state. Check the parameters."
        )
    # Scaled so, V is as easy to judge with rates 1e15 apart as with equal ones.
    if np.diag(V).min() <= 0 or np.linalg.eigvals(V / np.diag(V)).real.min() <= 1e-14:
        raise _never_ends()
    return F, V


def _in_numbers(model: Model, values: Any, parts: Roles, given: Array) -> tuple[Any, ...]:
    def working(state: Array) -> tuple[Any, ...]:
        F, V = _linearised(model, values, parts, state)
        K = methods.next_generation_matrix(F, V)
        return model.by_name(state), F, V, K, methods.spectral_radius(K)

    state, *others = disease_free(model, values, parts, given)
    *_, K, radius = result = working(state)
    for other in others:
        # Sizes that only rescale the rows and columns of K, as those of groups may, change none of this.
        *_, other_K, other_radius = working(other)
        if not (
            np.allclose(K * K.T, other_K * other_K.T, 1e-9, 1e-18 * radius**2)
            and np.isclose(radius, other_radius, 1e-9, 0)
        ):
            open_sizes = _names(model, state != other)
            raise InputError(
                f"The reproduction number depends on {listing(open_sizes)} in the disease-free state, which the "
                f"model does not determine. Give it, as in at={{{open_sizes[0]!r}: 763}}."
            )
    if not given.any() and any(parts.going):
        healthy = ~model.mask(parts.infected)
        rest = RightHandSide(model, values).jacobian(0, state)[np.ix_(healthy, healthy)]
        if np.isfinite(rest).all() and np.linalg.eigvals(rest).real.max() > 1e-9 * np.abs(rest).max():
            raise InputError("Condition A5 fails: the disease-free state is unstable even without infection.")
    filled = model.mask(
        downstream(model.flows, _names(model, given), parts.infected).intersection(parts.unknown)
    )
    if (filled := filled & (state > 0)).any() and not np.isclose(
        working(state * ~filled)[-1], radius, 1e-9, 0
    ):
        first = _names(model, filled)[0]
        warn(
            f"at leaves out {first}, which is taken to hold the {state[model.mask([first])].sum():.6g} people that "
            f"balance its flows. If it is empty, add {first!r}: 0 to at.",
            ModelWarning,
        )
    drained = model.mask(parts.at_risk.intersection(parts.unknown)) & (state == 0)
    # That matters if the same people, back where they were, would spread the infection more.
    if drained.any():
        ends = model.mask(downstream(model.flows, _names(model, drained), parts.infected))
        before = np.where(drained, max(1, state[ends].sum()) / drained.sum(), np.where(ends, 0, state))
        if working(before)[-1] > radius * (1 + 1e-9):
            warn_drained(model, _names(model, drained))
    return result


def _names(model: Model, slots: Any) -> list[str]:
    return [name for name, chosen in model.by_name(slots).items() if np.any(chosen)]
