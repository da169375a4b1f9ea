"""A compartmental model, written once as flows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from episupport.errors import InputError, listing, unknown
from episupport.models import latex, ranks
from episupport.models.expressions import Expression
from episupport.models.flows import Flow
from episupport.models.groups import Groups, Layout
from episupport.models.parser import parse, parse_formula
from episupport.models.schedule import Fitted, Params, Schedule
from episupport.models.system import RightHandSide, System
from episupport.models.values import Array, named


@dataclass(frozen=True, init=False, repr=False)
class Model(System):
    r"""A compartmental model, from which equations, diagram, solutions and fits all derive.

    Parameters
    ----------
    text
        One flow or definition to a line. A flow is ``source -> target : rate``, in people per unit
        time; leave out the source for births and the target for deaths. A definition is
        ``name = expression``. A rate may use ``+ - * / ^`` and the functions exp, log, sqrt, sin, cos,
        tanh, abs, min and max. ``t`` is the time, and any other name is a parameter, even ``pi``.
        A campaign, ``S -> V : people at 30 every 365``, moves that many people at once.
    infected
        The compartments whose members carry the infection. Only the reproduction number and the
        disease-free state need them.
    groups
        The names of age groups or places, or how many there are. Each compartment then holds one number per
        group. A rate may use ``C @ x`` with a matrix, ``sum(x)`` and ``x[name]``, and ``I -> I : M * I``
        moves people from group i to group j at the rate ``M[i, j]`` each.

    Examples
    --------
    >>> sir = Model("N = S + I + R \n S -> I : beta * S * I / N \n I -> R : gamma * I", infected=["I"])
    >>> sir.compartments, sir.parameters
    (('S', 'I', 'R'), ('beta', 'gamma'))
    """

    text: str
    infected: tuple[str, ...]
    groups: tuple[Any, ...]
    flows: tuple[Flow, ...] = field(compare=False)

    def __init__(self, text: str, infected: Iterable[str] | None = None, groups: Any = None) -> None:
        layout = Layout() if groups is None else Groups(groups)
        definitions, flows = parse(text, layout.names)
        vars(self).update(
            text=text, groups=layout.labels, layout=layout, flows=flows, _definitions=definitions
        )
        if not isinstance(infected, Iterable | None):
            raise InputError(f"infected must list compartments, as in infected=['I'], not {infected!r}.")
        chosen = [infected] if isinstance(infected, str) else [] if infected is None else list(infected)
        for name in chosen:
            self.index(name)
        vars(self)["infected"] = tuple(name for name in self.compartments if name in chosen)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.text, self.infected, self.groups or None)

    @property
    def definitions(self) -> dict[str, Expression]:
        return dict(vars(self)["_definitions"])

    @cached_property
    def optional(self) -> tuple[str, ...]:
        """Parameters that only definitions use. They need a value when such a definition is read."""
        used = dict.fromkeys(name for value in self.definitions.values() for name in value.names)
        return tuple(name for name in used if name not in (*self.names, *self.definitions))

    @cached_property
    def moments(self) -> frozenset[str]:
        """The parameters that are times: the day of a campaign, or the tc of t - tc."""
        days = (name for flow in self.flows if flow.campaign for at in flow.campaign.at for name in at.names)
        expressions = (*(flow.size for flow in self.flows), *self.definitions.values())
        return frozenset(days).union(*(e.moments() for e in expressions)) - set(self.compartments)

    def extended(self, *lines: str) -> Model:
        """This model with more lines of text."""
        return Model("\n".join([self.text, *lines]), self.infected, self.groups or None)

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
        return self.extended(
            *(f"-> {counter} : {self.flows[k].text_by_source}" for k in self.find_flows(flow))
        )

    def formula(self, text: str) -> Expression:
        """Parse a formula such as "beta / gamma", in which the model's definitions may be used."""
        expression = parse_formula(text, self.layout.names)
        while any(name in self.definitions for name in expression.names):
            expression = expression.substitute(self.definitions)
        return expression

    def is_share(self, formula: Expression) -> bool:
        """Whether a formula divides by people, so that its values in different groups cannot be added up."""
        divisors = (name for part in formula.parts() if part.op == "/" for name in part.args[1].names)
        return any(name in self.compartments or name in formula.flows for name in divisors)

    def state(self, start: Mapping[str, Any]) -> Array:
        """A state vector from a dictionary, in which compartments left out are 0.

        >>> Model("I -> R : gamma * I").state({"R": 5})
        array([0., 5.])
        """
        if getattr(getattr(start, "index", None), "nlevels", 1) == 2:  # a row of to_frame(), with groups
            start = {key[0]: start[key[0]] for key, _ in start.items()}
        given = named(start, "The state", "compartment", self.compartments)
        return np.ravel([self.layout.sizes(given.get(c, 0), f"The value of {c}") for c in self.compartments])

    def given(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Check that `params` names every parameter and nothing else, and put them in order."""
        if isinstance(params, Mapping) and (fixed := [name for name in params if name in self.definitions]):
            raise InputError(f"The model's text defines {listing(fixed)}. Leave it out of the parameters.")
        extras = params.extras if isinstance(params, Fitted) else ()
        given = named(params, "params", "parameter", self.parameters + self.optional + extras)
        if missing := [name for name in self.parameters if name not in given]:
            raise InputError(
                f"No value was given for {listing(missing)}. The model's parameters are "
                f"{listing(self.parameters)}, and its compartments {listing(self.compartments)}."
                + (" If pi is the circle's, give it the value np.pi." if "pi" in missing else "")
            )
        return {name: given[name] for name in self.parameters}

    def values(self, params: Params, t: float | None = None) -> Any:
        """The parameters' checked values, in order, as rates take them. Without a time, a `Schedule` is refused."""
        values = [self.value(name, value, t) for name, value in self.given(params).items()]
        if self.groups:
            known = dict(zip(self.parameters, values, strict=True))
            zeros = [name for name, value in known.items() if not np.ndim(value) and value == 0]
            for name in ranks.wanted_as_matrices(self.flows, self.ranks(known), zeros):
                known[name] = np.zeros((len(self.groups),) * 2)
            ranks.check_flows(self.flows, self.ranks(known))
            values = list(known.values())
        packed = self.layout.pack(values)
        if negative := {n: v for n, v in zip(self.parameters, map(_lowest, values), strict=True) if v < 0}:
            self._refuse_backward_flows(packed, negative, t or 0.0)
        return packed

    def value(self, name: str, given: Any, t: float | None) -> Any:
        if isinstance(given, Schedule):
            if t is None:
                raise InputError(f"{name} is a Schedule, and this needs a constant. Give it one value.")
            given = given(t)
        elif callable(given) or (hasattr(given, "items") and not self.groups) or _holds_schedule(given):
            example = "{0: [0.5, 0.3], 10: [0.2, 0.3]}" if self.groups else "{0: 0.5, 10: 0.2}"
            raise InputError(
                f"The parameter {name} must be a number, or to change with time one epi.Schedule({example})."
            )
        return self.layout.parameter(given, f"The parameter {name}")

    def ranks(self, values: Mapping[str, Any]) -> dict[str, int]:
        each = dict.fromkeys(self.compartments, ranks.VECTOR if self.groups else ranks.NUMBER)
        return {"t": ranks.NUMBER, **each, **{name: np.ndim(value) for name, value in values.items()}}

    def _refuse_backward_flows(self, values: Any, negative: dict[str, float], t: float) -> None:
        """A negative phase or exponent is fine. A negative rate out of a compartment is a mistake."""
        one_each = np.ones(len(self.slots))
        with np.errstate(all="ignore"):
            rates, mirrored = (self.rates(t, one_each, v) for v in (values, map(np.abs, values)))
        for flow, rate, other in zip(self.flows, rates, mirrored, strict=True):
            if flow.source and np.any((rate < 0) & (other >= 0)):
                culprits = [f"{name} = {v:g}" for name, v in negative.items() if name in flow.rate.names]
                raise InputError(
                    f"With {listing(culprits)}, the flow {flow.name} is negative. Rates cannot be."
                )

    def refuse_campaigns(self, task: str) -> None:
        if self.campaigns:
            flow = self.flows[self.campaigns[0]]
            raise InputError(
                f"{task} cannot take campaigns, such as {flow.name} : {flow.text}. Leave them out, write a steady "
                "rate in their place, or use epi.solve."
            )

    def refuse_groups(self, task: str) -> None:
        if self.groups:
            raise InputError(
                f"{task} needs a model without groups. Write a few groups out, one flow to a line."
            )

    def rhs(self, params: Params) -> RightHandSide:
        """The function f(t, u) in du/dt = f(t, u), for a stepper or for SciPy.

        >>> f = Model("I -> R : gamma * I").rhs({"gamma": 0.5})
        >>> f(0, [10, 0])
        array([-5.,  5.])
        """
        self.refuse_campaigns("f(t, u)")
        return RightHandSide(self, self.values(params))

    def equations(self) -> Any:
        """The right-hand sides, as a SymPy column with one row for each compartment.

        >>> Model("I -> R : gamma * I").equations().T
        Matrix([[-I*gamma, I*gamma]])
        """
        from episupport.models import symbolic

        self.refuse_campaigns("A differential equation")
        self.refuse_groups("Work in symbols")
        return symbolic.equations(self.flows, self.stoichiometry)

    def jacobian(
        self, params: Params | None = None, at: Mapping[str, Any] | None = None, t: float = 0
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
        return RightHandSide(self, self.values(params, t)).jacobian(t, self.state(at))

    def latex(self) -> str:
        """The differential equations and the definitions, as LaTeX."""
        return latex.equations(self.compartments, self.flows, self.definitions)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __repr__(self) -> str:
        lines = "".join(f"    {line.strip()}\n" for line in self.text.splitlines() if line.strip())
        groups = f", groups={list(self.groups)}" if self.groups else ""
        return f'Model("""\n{lines}""", infected={list(self.infected)}{groups})'


def _holds_schedule(given: Any) -> bool:
    parts = given.values() if isinstance(given, dict) else given if isinstance(given, list | tuple) else ()
    return any(isinstance(part, Schedule) for part in parts)


def _lowest(value: Any) -> float:
    return value if isinstance(value, float) else float(value.min())


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"The first argument must be an epi.Model, not {model!r:.60}.")
