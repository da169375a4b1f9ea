"""The basic reproduction number, by the next-generation matrix.

The method and its conditions, A1 to A5, are those of van den Driessche and Watmough (2002).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from episupport import methods
from episupport.analysis.structure import flowing, require_autonomous
from episupport.analysis.time_limit import in_time
from episupport.errors import InputError, listing
from episupport.models import latex
from episupport.models.model import Model
from episupport.models.schedule import Params
from episupport.models.values import Array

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
        F, V, K, value = self._parts()
        heading = f"Infected: {listing(self.infected)}. New infections: {listing(self.new_infections)}."
        return f"{heading}\nF = {F.tolist()}\nV = {V.tolist()}\nF V^-1 = {K.tolist()}\nR0 = {value}"

    def _repr_latex_(self) -> str:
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
    at: Mapping[str, float] | None = None,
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
    at: Mapping[str, float] | None = None,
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
        into an infected compartment from anywhere else, and stop when nobody is infected.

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
    infected, new = _roles(model, None if chosen is None else tuple(chosen))
    given = {} if at is None else at
    sizes = {c: v for c, v in zip(model.compartments, model.state(given), strict=True) if c in given}
    if ill := [name for name in infected if sizes.pop(name, 0)]:
        raise InputError(
            f"at must be a disease-free state, but it has people in {listing(ill)}. Leave them out."
        )
    if at is not None and not any(sizes.values()):
        raise InputError("at has nobody in it. Give the size of a susceptible compartment.")
    if params is None:
        state, F, V, K, radius = _in_symbols(model, infected, new, sizes)
    else:
        state, F, V, K, radius = _in_numbers(model, infected, new, sizes, model.values(params))
    names = tuple(dict.fromkeys(model.flows[k].name for k in new))
    return NextGeneration(infected, names, dict(zip(model.compartments, state, strict=True)), F, V, K, radius)


@lru_cache(maxsize=128)
def _roles(model: Model, chosen: tuple[str, ...] | None) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The compartments that carry the infection, and the flows that are new infections."""
    if not model.infected:
        raise InputError(
            "Say which compartments carry the infection, as in epi.Model(text, infected=['E', 'I'])."
        )
    carriers = set(model.infected)
    born = {flow.target for flow in model.flows if flow.source is None}
    while True:
        entries = {
            k: f for k, f in enumerate(model.flows) if f.target in carriers and f.source not in carriers
        }
        going = flowing(model, carriers)
        unprovoked = [flow for k, flow in entries.items() if going[k]]
        if not unprovoked:
            break
        # Whoever falls ill with no infected person about was carrying the infection: that is a relapse.
        source = unprovoked[0].source
        only_source = all(flow.source == source for flow in entries.values())
        if (
            source is None
            or source in born
            or only_source
            or all(flow.target != source for flow in model.flows)
        ):
            carried = f"If people in {source} carry the infection, add it to infected=. " if source else ""
            raise InputError(
                f"Condition A4 fails: the flow {unprovoked[0].name} infects people when nobody is infected. "
                f"{carried}If these cases come from outside, remove the flow to study the infection's own spread."
            )
        carriers.add(source)
    infected = tuple(name for name in model.compartments if name in carriers)
    for name in infected:
        for flow, goes in zip(model.flows, flowing(model, [name]), strict=True):
            if flow.source == name and goes:
                raise InputError(f"Condition A2 fails: the flow {flow.name} goes on when {name} is empty.")
    new = sorted(entries if chosen is None else {k for name in chosen for k in model.find_flows(name)})
    if stray := [model.flows[k].name for k in new if model.flows[k].target not in carriers]:
        raise InputError(
            f"Condition A3 fails: a new infection must lead to an infected compartment, unlike {stray[0]}."
        )
    if not new:
        raise InputError(f"No flow is a new infection: none leads into {listing(infected)} from elsewhere.")
    return infected, tuple(new)


def _never_ends() -> InputError:
    return InputError(
        "Condition A5 fails: even with no new infections the infected do not die out, so V is not an invertible "
        "M-matrix. Every infected compartment needs a way out, by recovery or death."
    )


def _not_smooth() -> InputError:
    return InputError(
        "The theorem needs rates with a derivative at the disease-free state, and one has none there."
    )


def _in_symbols(
    model: Model, infected: tuple[str, ...], new: tuple[int, ...], sizes: dict[str, Any]
) -> tuple[Any, ...]:
    import sympy

    from episupport.analysis import algebra, linearisation

    def work() -> tuple[Any, ...]:
        known = {sympy.Symbol(name): algebra.exact(size) for name, size in sizes.items()}
        state, F, V, _ = (
            m.xreplace(known) for m in linearisation.linearise(model, infected, new, tuple(sizes), {})
        )
        if any(matrix.has(sympy.nan, sympy.zoo) for matrix in (F, V)):
            raise _not_smooth()
        if sympy.factor(V.det(method="berkowitz")) == 0:
            raise _never_ends()
        K = (F * V.inv(method="LU")).applyfunc(sympy.factor)
        return list(state), F, V, K, linearisation.spectral_radius(K)

    return in_time(work, TASK, CURE)


@lru_cache(maxsize=128)
def _evaluator(
    model: Model,
    infected: tuple[str, ...],
    new: tuple[int, ...],
    given: tuple[str, ...],
    values: tuple[float, ...],
) -> Any:
    """The linearisation as a function of (*sizes, *parameters), or None if SymPy needs the parameters' values."""
    import sympy

    from episupport.analysis import linearisation

    known = dict(zip(model.parameters, values, strict=False))
    try:
        parts = in_time(lambda: linearisation.linearise(model, infected, new, given, known), TASK, CURE)
    except InputError:
        if values or not model.parameters:
            raise
        return None
    # Numbered symbols, so that no name from the model's text reaches lambdify's generated code.
    safe = {sympy.Symbol(name): sympy.Symbol(f"a{k}") for k, name in enumerate(model.names[1:])}
    return sympy.lambdify(
        list(safe.values()), [m.xreplace({**safe, sympy.zoo: sympy.nan}) for m in parts], "numpy"
    )


def _in_numbers(
    model: Model, infected: tuple[str, ...], new: tuple[int, ...], sizes: dict[str, Any], values: list[float]
) -> tuple[Any, ...]:
    def evaluate(function: Any, spare: Array) -> list[Array]:
        state = [sizes.get(name, size) for name, size in zip(model.compartments, spare, strict=True)]
        with np.errstate(all="ignore"):
            return [np.asarray(matrix, dtype=float) for matrix in function(*state, *np.array(values))]

    # The general formulas are worked out once. They can break down at special values, such as mu = 0.
    ones = np.ones(len(model.compartments))
    function = _evaluator(model, infected, new, tuple(sizes), ())
    if function is None or not all(np.isfinite(matrix).all() for matrix in evaluate(function, ones)):
        function = _evaluator(model, infected, new, tuple(sizes), tuple(values))
    state, F, V, rest = evaluate(function, ones)
    if not (np.isfinite(F).all() and np.isfinite(V).all()):
        raise _not_smooth()
    other, other_F, other_V, _ = evaluate(function, 1000 * np.sqrt(np.cumsum(ones) + 1))
    if not np.allclose([F, V], [other_F, other_V], rtol=1e-9, atol=0):
        open_sizes = [name for name, a, b in zip(model.compartments, state, other, strict=True) if a != b]
        raise InputError(
            f"The reproduction number depends on {listing(open_sizes)} in the disease-free state, which the model "
            f"does not determine. Give it, as in at={{{open_sizes[0]!r}: 763}}."
        )
    if state.min() < 0 or F.min() < 0 or (V - np.diag(np.diag(V))).max() > 0:
        raise InputError(
            "Condition A1 fails: a flow or a size is negative at the disease-free state. Check the parameters."
        )
    if np.linalg.eigvals(V).real.min() <= 1e-13 * np.abs(V).max():
        raise _never_ends()
    if not sizes and np.linalg.eigvals(rest).real.max() > 1e-9 * np.abs(rest).max():
        raise InputError("Condition A5 fails: the disease-free state is unstable even without infection.")
    K = methods.next_generation_matrix(F, V)
    return state.ravel().tolist(), F, V, K, methods.spectral_radius(K)
