"""Equilibria as formulas."""

from typing import Any

from episupport.analysis.structure import constraints, generic_values, require_autonomous
from episupport.analysis.time_limit import in_time
from episupport.models import latex
from episupport.models.model import Model


class Formulas(list[dict[str, Any]]):
    """A list of states, each a dictionary of SymPy expressions, that displays as mathematics."""

    def _repr_latex_(self) -> str:
        import sympy

        states = [[f"{latex.symbol(name)} = {sympy.latex(size)}" for name, size in s.items()] for s in self]
        rows = ["&" + r", \quad ".join(sizes) for sizes in states]
        return r"$$\begin{aligned}" + r" \\[1ex] ".join(rows) + r"\end{aligned}$$"


def equilibrium_formulas(model: Model) -> Formulas:
    """A model's equilibria in terms of its parameters, if SymPy finds them within ten seconds.

    A conserved total is called N, or N_1, N_2, ... if there are several. A formula describes a real
    population only for the values that make it non-negative. A compartment that only counts is left as it is.

    Examples
    --------
    >>> import episupport as epi
    >>> epi.equilibrium_formulas(epi.models.SIS)
    [{'S': N, 'I': 0}, {'S': N*gamma/beta, 'I': N*(beta - gamma)/beta}]
    """
    require_autonomous(model)
    model.refuse_groups("Work in symbols")
    import sympy

    from episupport.analysis import algebra

    sizes = [sympy.Symbol(name) for name in model.compartments]
    (laws, aside), eliminated = constraints(model, generic_values(model), keep_idle=True), {}
    for k, law in enumerate(law for law in laws if (law == law.round()).all()):
        name = "N" if len(laws) == 1 else f"N_{k + 1}"
        while name in model.names:
            name += "_total"
        total = sum(int(weight) * size for weight, size in zip(law, sizes, strict=True))
        first = sizes[int(law.nonzero()[0][0])]
        eliminated[first] = sympy.Symbol(name) - (total - first)

    def solve() -> list[dict[str, Any]]:
        equations = sympy.Matrix(model.stoichiometry.tolist()) * algebra.rates(model).xreplace(eliminated)
        free = [size for size, out in zip(sizes, aside, strict=True) if size not in eliminated and not out]
        return [
            {size.name: sympy.factor(eliminated.get(size, size).xreplace(state)) for size in sizes}
            for state in algebra.steady_states([equations[sizes.index(size)] for size in free], free)
        ]

    states = in_time(solve, "the equilibria", "epi.equilibria finds them for given parameter values.")
    return Formulas(sorted(states, key=lambda state: sum(value != 0 for value in state.values())))
