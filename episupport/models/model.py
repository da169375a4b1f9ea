"""A compartmental model, written once as flows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episupport.errors import InputError, listing, unknown
from episupport.models import latex
from episupport.models.expressions import COMPLEX, COMPLEX_STEP, NUMPY, Expression, Library
from episupport.models.parser import Flow, parse, parse_formula
from episupport.models.schedule import Params, Schedule
from episupport.models.values import Array, finite, named, non_negative


@dataclass(frozen=True, init=False, repr=False)
class Model:
    r"""A compartmental model, from which equations, diagram, solutions and fits all derive.

    Parameters
    ----------
    text
        One flow or definition to a line. A flow is ``source -> target : rate``, in people per unit
        time; leave out the source for births and the target for deaths. A definition is
        ``name = expression``. A rate may use ``+ - * / ^`` and the functions exp, log, sqrt, sin, cos,
        tanh, abs, min and max. ``t`` is the time, and any other name is a parameter, even ``pi``.
    infected
        The compartments whose members carry the infection. Only the reproduction number and the
        disease-free state need them.

    Examples
    --------
    >>> sir = Model("N = S + I + R \n S -> I : beta * S * I / N \n I -> R : gamma * I", infected=["I"])
    >>> sir.compartments, sir.parameters
    (('S', 'I', 'R'), ('beta', 'gamma'))
    """

    text: str
    infected: tuple[str, ...]

    def __init__(self, text: str, infected: Iterable[str] | None = None) -> None:
        self.__dict__["definitions"], self.__dict__["flows"] = parse(text)
        if not isinstance(infected, Iterable | None):
            raise InputError(f"infected must list compartments, as in infected=['I'], not {infected!r}.")
        chosen = [infected] if isinstance(infected, str) else [] if infected is None else list(infected)
        for name in chosen:
            self.index(name)
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "infected", tuple(name for name in self.compartments if name in chosen))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.text, self.infected)

    @property
    def flows(self) -> tuple[Flow, ...]:
        flows: tuple[Flow, ...] = self.__dict__["flows"]
        return flows

    @property
    def definitions(self) -> dict[str, Expression]:
        return dict(self.__dict__["definitions"])

    @cached_property
    def compartments(self) -> tuple[str, ...]:
        """The compartments, in order of first appearance in a flow."""
        return tuple(dict.fromkeys(end for flow in self.flows for end in (flow.source, flow.target) if end))

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names in the rates that need a value."""
        used = dict.fromkeys(name for flow in self.flows for name in flow.rate.names)
        return tuple(name for name in used if name != "t" and name not in self.compartments)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """All that a rate can depend on: the time, then the compartments, then the parameters."""
        return ("t", *self.compartments, *self.parameters)

    @cached_property
    def depends_on_time(self) -> bool:
        return any("t" in flow.rate.names for flow in self.flows)

    @cached_property
    def stoichiometry(self) -> NDArray[np.int64]:
        """The change in each compartment (row) when one person takes each flow (column)."""
        rows = [[(f.target == name) - (f.source == name) for f in self.flows] for name in self.compartments]
        matrix = np.array(rows, dtype=np.int64)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def guarded_rates(self) -> tuple[Expression, ...]:
        return tuple(flow.rate.guarded(self.compartments) for flow in self.flows)

    def index(self, compartment: str) -> int:
        """The position of a compartment in a state vector."""
        if not isinstance(compartment, str) or compartment not in self.compartments:
            raise unknown("compartment", compartment, self.compartments)
        return self.compartments.index(compartment)

    def find_flows(self, name: str) -> list[int]:
        """The positions of the flows called `name`. Several may join the same two compartments."""
        source, arrow, target = str(name).replace("→", "->").partition("->")
        wanted = f"{source.strip()} {arrow} {target.strip()}".strip()
        found = [k for k, flow in enumerate(self.flows) if flow.name == wanted]
        if not found:
            raise unknown("flow", name, dict.fromkeys(flow.name for flow in self.flows))
        return found

    def counting(self, flow: str) -> Model:
        """This model with one more compartment, the last, which counts the people who take `flow`.

        >>> Model("I -> R : gamma * I").counting("I -> R").compartments
        ('I', 'R', 'counted')
        """
        counter = "counted"
        while counter in self.text:
            counter += "_"
        lines = [f"-> {counter} : {self.flows[k].text}" for k in self.find_flows(flow)]
        return Model("\n".join([self.text, *lines]), self.infected)

    def formula(self, text: str) -> Expression:
        """Parse a formula such as "beta / gamma", in which the model's definitions may be used."""
        expression = parse_formula(text)
        while any(name in self.definitions for name in expression.names):
            expression = expression.substitute(self.definitions)
        return expression

    def state(self, start: Mapping[str, float]) -> Array:
        """A state vector from a dictionary, in which compartments left out are 0.

        >>> Model("I -> R : gamma * I").state({"R": 5})
        array([0., 5.])
        """
        given = named(start, "The state", "compartment", self.compartments)
        return np.array([non_negative(given.get(c, 0), f"The value of {c}") for c in self.compartments])

    def given(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Check that `params` names every parameter and nothing else, and put them in order."""
        if isinstance(params, Mapping) and (fixed := [name for name in params if name in self.definitions]):
            raise InputError(f"The model's text defines {listing(fixed)}. Leave it out of the parameters.")
        given = named(params, "params", "parameter", self.parameters)
        if missing := [name for name in self.parameters if name not in given]:
            raise InputError(
                f"No value was given for {listing(missing)}. The model's parameters are "
                f"{listing(self.parameters)}, and its compartments {listing(self.compartments)}."
                + (" If pi is the circle's, give it the value np.pi." if "pi" in missing else "")
            )
        return {name: given[name] for name in self.parameters}

    def values(self, params: Params, t: float | None = None) -> list[float]:
        """The parameters' values, in order. Without a time, a `Schedule` is refused."""
        values = []
        for name, value in self.given(params).items():
            if isinstance(value, Schedule):
                if t is None:
                    raise InputError(f"{name} is a Schedule, and this needs a constant. Give it one value.")
                value = value(t)
            values.append(finite(value, f"The parameter {name}"))
        if min(values, default=0) < 0:
            self._refuse_backward_flows(values, t or 0.0)
        return values

    def _refuse_backward_flows(self, values: list[float], t: float) -> None:
        """A negative phase or exponent is fine. A negative rate out of a compartment is a mistake."""
        one_each = np.ones(len(self.compartments))
        with np.errstate(all="ignore"):
            rates = self.rates(t, one_each, np.array(values))
            mirrored = self.rates(t, one_each, np.abs(values))
        for flow, rate, other in zip(self.flows, rates, mirrored, strict=True):
            if flow.source and rate < 0 <= other:
                pairs = zip(self.parameters, values, strict=True)
                culprits = [f"{name} = {v:g}" for name, v in pairs if v < 0 and name in flow.rate.names]
                raise InputError(
                    f"With {listing(culprits)}, the flow {flow.name} is negative. Rates cannot be."
                )

    def rates(self, t: Any, u: Iterable[Any], values: Iterable[Any], library: Library = NUMPY) -> list[Any]:
        """The rate of each flow, for a state and parameter values in the model's order."""
        known = dict(zip(self.names, (t, *u, *values), strict=True))
        return [rate.evaluate(known, library) for rate in self.guarded_rates]

    def balance(self, rates: Sequence[Any]) -> list[Any]:
        """What flows into each compartment minus what flows out."""
        change: dict[str | None, Any] = {}
        for flow, rate in zip(self.flows, rates, strict=True):
            change[flow.source] = change[flow.source] - rate if flow.source in change else -rate
            change[flow.target] = change[flow.target] + rate if flow.target in change else rate
        return [change[name] for name in self.compartments]

    def rhs(self, params: Params) -> RightHandSide:
        """The function f(t, u) in du/dt = f(t, u), for a stepper or for SciPy.

        >>> f = Model("I -> R : gamma * I").rhs({"gamma": 0.5})
        >>> f(0, [10, 0])
        array([-5.,  5.])
        """
        return RightHandSide(self, np.array(self.values(params)))

    def equations(self) -> Any:
        """The right-hand sides, as a SymPy column with one row for each compartment.

        >>> Model("I -> R : gamma * I").equations().T
        Matrix([[-I*gamma, I*gamma]])
        """
        from episupport.models import symbolic

        return symbolic.equations(self.flows, self.stoichiometry)

    def jacobian(
        self, params: Params | None = None, at: Mapping[str, float] | None = None, t: float = 0
    ) -> Any:
        """The Jacobian: a SymPy matrix, or an array if given parameters and a state.

        >>> si = Model("S -> I : beta * S * I")
        >>> si.jacobian()[1, :]
        Matrix([[I*beta, S*beta]])
        >>> si.jacobian({"beta": 0.1}, at={"S": 30, "I": 2})[1]
        array([0.2, 3. ])
        """
        if params is None and at is None:
            from episupport.models import symbolic

            return symbolic.jacobian(self.equations(), self.compartments)
        if params is None or at is None:
            raise InputError("A numeric Jacobian needs both params and a state, as in at={'S': 762, 'I': 1}.")
        return RightHandSide(self, np.array(self.values(params, t))).jacobian(t, self.state(at))

    def latex(self) -> str:
        """The differential equations and the definitions, as LaTeX."""
        rows = []
        for name, signs in zip(self.compartments, self.stoichiometry, strict=True):
            terms = [
                f"{'+' if sign > 0 else '-'} {latex.term(flow.written)}"
                for sign, flow in sorted(zip(signs, self.flows, strict=True), key=lambda pair: -pair[0])
                if sign
            ]
            rows.append(rf"\frac{{d{latex.symbol(name)}}}{{dt}} &= " + " ".join(terms).removeprefix("+ "))
        rows += [
            f"{latex.symbol(name)} &= {latex.formula(value)}" for name, value in self.definitions.items()
        ]
        return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __repr__(self) -> str:
        lines = "".join(f"    {line.strip()}\n" for line in self.text.splitlines() if line.strip())
        return f'Model("""\n{lines}""", infected={list(self.infected)})'


@dataclass(frozen=True, eq=False)
class RightHandSide:
    """What `Model.rhs` returns: f(t, u) in plain NumPy.

    `u` has one row for each compartment, and may have further axes.
    """

    model: Model
    values: Array | Sequence[Any]

    def __call__(self, t: Any, u: ArrayLike) -> Array:
        return self._slopes(t, np.asarray(u), NUMPY)

    def _slopes(self, t: Any, u: Any, library: Library) -> Any:
        if u.shape[:1] != (len(self.model.compartments),):
            raise InputError(f"The state needs one entry for each of {listing(self.model.compartments)}.")
        result = np.empty(u.shape, dtype=np.result_type(u, float))
        u = u.astype(result.dtype, copy=False)
        for row, change in enumerate(self.model.balance(self.model.rates(t, u, self.values, library))):
            result[row] = change
        return result

    def jacobian(self, t: Any, u: ArrayLike) -> Array:
        """The derivative of each slope (row) by each compartment (column). Further axes of `u` come first."""
        u = np.asarray(u, dtype=float)
        steps = np.eye(len(u)).reshape(len(u), len(u), *[1] * (u.ndim - 1)) * COMPLEX_STEP
        with np.errstate(all="ignore"):
            matrix = self._slopes(t, u[:, None] + 1j * steps, COMPLEX).imag / COMPLEX_STEP + 0.0
        return matrix.transpose(*range(2, u.ndim + 1), 0, 1)

    def require_finite(self, t: float, u: Array) -> None:
        with np.errstate(all="ignore"):
            if not np.isfinite(self(t, u)).all():
                raise InputError(
                    f"A rate is not finite at t = {t:g}. Look for a division by zero, or a root or logarithm "
                    "of a negative number."
                )


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"The first argument must be an epi.Model, not {model!r:.60}.")
