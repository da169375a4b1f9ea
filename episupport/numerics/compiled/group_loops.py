"""The rates of a model with groups, as loops over them. The code is as short for a hundred groups as for two.

As in tracing, variables are numbered and constants are floats: no text of the user's gets into the code.
"""

import itertools

from episupport.models.expressions import FUNCTIONS, Expression
from episupport.models.model import Model
from episupport.models.ranks import MATRIX, NUMBER, VECTOR, rank

TEMPLATES = {"^": "power({}, {})", "neg": "(-{})", **{op: f"({{}} {op} {{}})" for op in "+-*/"}}
TEMPLATES |= {name: f"{f.__name__}({', '.join(['{}'] * f.nin)})" for name, f in FUNCTIONS.items()}


class _Writer:
    """Writes each expression as code for its entry in row i and column j, after any lines that it needs."""

    def __init__(self, model: Model, sizes: tuple[int, ...]) -> None:
        n = self.n = model.layout.count
        self.groups, self.lines, self.arrays = (
            model.layout.names,
            ["p = values[piece]"],
            dict[Expression, str](),
        )
        self.ranks, self.places = model.ranks({}), {"t": "t"}
        self.places |= {name: f"u[{k * n} + i]" for k, name in enumerate(model.compartments)}
        for name, size, first in zip(
            model.parameters, sizes, itertools.accumulate((0, *sizes)), strict=False
        ):
            self.ranks[name] = {1: NUMBER, n: VECTOR, n * n: MATRIX}[size]
            self.places[name] = f"p[{first} + {('0', 'i', f'{n} * i + j')[self.ranks[name]]}]"

    def loop(self, statement: str, matrix: bool = False) -> None:
        self.lines += [
            f"for i in range({self.n}):",
            f"    {f'for j in range({self.n}): ' * matrix}{statement}",
        ]

    def code(self, e: Expression) -> str:
        if not e.args:
            return self.places[e.name] if e.op == "name" else f"({e.number!r})"
        if e.op == "pick":
            return f"{self.array(e.args[0])}[{self.groups.index(e.name)}]"
        if e.op in ("@", "sum", "leaving"):
            return f"{self.array(e)}[i]"
        return TEMPLATES[e.op].format(*map(self.code, e.args))

    def array(self, e: Expression) -> str:
        """A variable that holds an expression's value for each group."""
        if e not in self.arrays:
            if e.op == "@":
                statement = self._product(*e.args)
            elif e.op == "leaving":
                statement = f"[i] += {self.code(e.args[0])} if i != j else 0.0"
            else:
                statement = f"[i] = {self.code(e.args[0] if e.op == 'sum' else e)}"
            name = self.arrays[e] = f"v{len(self.arrays)}"
            self.lines.append(f"{name} = np.zeros({self.n})")
            self.loop(name + statement, e.op in ("@", "leaving"))
            if e.op == "sum":
                self.lines.append(f"{name}[:] = {name}.sum()")
        return self.arrays[e]

    def _product(self, a: Expression, b: Expression) -> str:
        if rank(b, self.ranks) != MATRIX:
            return f"[i] += {self.code(a)} * {self.array(b)}[j]"
        if rank(a, self.ranks) != MATRIX:
            return f"[j] += {self.array(a)}[i] * {self.code(b)}"
        raise NotImplementedError


def group_rates(model: Model, sizes: tuple[int, ...]) -> str | None:
    """The source of a kernel that does what `events.plain_rates` does, unless two matrices are multiplied."""
    n, first = model.layout.count, 0
    if n == 1:
        return None
    writer = _Writer(model, sizes)
    for flow, rate in zip(model.flows, model.guarded_rates, strict=True):
        try:
            code = writer.code(rate)
        except NotImplementedError:
            return None
        occupied = f"{writer.places[flow.source]} > 0" if flow.source else "True"
        place, also = (f"{n} * i + j", " and i != j") if flow.between_groups else ("i", "")
        writer.loop(f"out[{first} + {place}] = {code} if {occupied}{also} else 0.0", flow.between_groups)
        first += n * n if flow.between_groups else n
    ending = ["total = out.sum()", "return total if out.min() >= 0 and total < np.inf else np.nan"]
    return "\n    ".join(["def kernel(t, u, values, piece, out):", *writer.lines, *ending])
