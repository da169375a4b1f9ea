"""Loops around traced programs, and the decision to compile them.

A kernel is Python source. Small jobs run it as it is, and Numba compiles it once the work asked of
it would take about as long as compiling does. No fast-math flag is set, so both ways do the same
arithmetic and a result does not depend on which one ran, nor on the processor's instructions.
"""

import math
import textwrap
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from episupport.models.expressions import FUNCTIONS
from episupport.numerics.tracing import Program

COMPILE_AFTER = 5e6
"""Operations on single numbers. The interpreter takes about a quarter of a second over them."""

ON_ARRAYS = {"np": np, "power": np.power, **{ufunc.__name__: ufunc for ufunc in FUNCTIONS.values()}}
ON_FLOATS = {
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
    **{"power": math.pow, "absolute": abs, "minimum": min, "maximum": max},
}


@cache
def compiler() -> Any:
    """Numba's decorator, or None where Numba cannot be imported."""
    try:
        import numba
    except (ImportError, OSError):
        return None
    return lambda function, **options: numba.njit(function, nogil=True, error_model="numpy", **options)


def define(source: str, namespace: dict[str, Any]) -> Callable[..., Any]:
    """The function called `kernel` in source that this package has generated."""
    scope = dict(namespace)
    exec(compile(source, "<episupport kernel>", "exec"), scope)
    function: Callable[..., Any] = scope["kernel"]
    return function


class Kernel:
    """Code with a plain and a compiled form, which switches when compiling has become worth it."""

    compiled: Any = None

    def __init__(self, plain: Any, build: Callable[[Any], Any], cost: float) -> None:
        self.plain, self.build, self.cost = plain, build, cost
        self.work = 0.0
        self.lock = threading.Lock()

    def ready_for(self, steps: float, lanes: int = 0) -> Any:
        """The form to use for this many steps, of one state or of `lanes` states in NumPy arrays."""
        with self.lock:
            self.work += steps * self.cost * (6 + lanes / 150 if lanes else 1)
            if self.compiled is None and self.work > COMPILE_AFTER and (jit := compiler()):
                self.compiled = self.build(jit)
        return self.compiled or self.plain


def fill(template: str, program: Program) -> str:
    """Put a program into a template.

    ``{u}``, ``{p}`` and ``{results}`` become tuples of variables. ``BODY`` becomes the program's lines,
    and a line that starts with ``EACH_U``, ``EACH_P`` or ``EACH_RESULT`` is repeated for each ``{k}``.
    """
    counts = {
        "EACH_U": program.compartments,
        "EACH_P": program.parameters,
        "EACH_RESULT": len(program.results),
    }
    tuples = {
        "u": "(" + "".join(f"u{k}, " for k in range(program.compartments)) + ")",
        "p": "(" + "".join(f"p{k}, " for k in range(program.parameters)) + ")",
        "results": "(" + "".join(f"{result}, " for result in program.results) + ")",
    }
    lines = []
    for line in textwrap.dedent(template).splitlines():
        keyword, _, rest = line.strip().partition(" ")
        indent = line[: len(line) - len(line.lstrip())]
        if keyword == "BODY":
            lines += [indent + code for code in program.lines]
        elif keyword in counts:
            results = dict(enumerate(program.results))
            lines += [indent + rest.format(k=k, result=results.get(k)) for k in range(counts[keyword])]
        else:
            lines.append(line.format(**tuples))
    return "\n".join(lines)


def scalar_kernel(template: str, program: Program) -> Kernel:
    """A kernel whose plain and compiled forms are the same source."""
    plain = define(fill(template, program), ON_ARRAYS)
    return Kernel(plain, lambda jit: jit(plain), cost=len(program.lines) + 5)


@lru_cache(maxsize=256)
def derivative_maker(program: Program) -> Callable[..., Any]:
    """A function from parameter values to f(t, u) on Python floats, the quickest thing for SciPy to call."""
    template = """
        def kernel(values):
            {p} = values
            def f(t, u):
                {u} = u.tolist()
                BODY
                return {results}
            return f
    """
    return define(fill(template, program), ON_FLOATS)


@lru_cache(maxsize=256)
def marcher(program: Program) -> Kernel:
    """Take the steps of a plan, one state at a time, and store the state after each of its rows."""
    template = """
        def kernel(origin, size, first, last, values, u, out):
            EACH_P p{k} = values[{k}]
            EACH_U u{k} = u[{k}]
            for row in range(len(origin)):
                t0, dt = origin[row], size[row]
                for i in range(first[row], last[row]):
                    t = t0 + i * dt
                    BODY
                    {u} = {results}
                EACH_U out[row, {k}] = u{k}
    """
    return scalar_kernel(template, program)


def node_stepper(program: Program, varying: tuple[int, ...]) -> Kernel:
    """One step at every node, in place. The parameters in `varying` have a row of `fields` each.

    The rows are taken out before the loop, which lets the compiler put nodes in vector lanes.
    """

    def with_fields(template: str, index: str) -> str:
        reads = "; ".join(f"p{k} = fields[{row}{index}]" for row, k in enumerate(varying))
        return fill(template, program).replace("FIELDS", reads or "pass")

    in_numpy = """
        def kernel(t, dt, values, fields, u):
            {p} = values
            FIELDS
            {u} = u.copy()
            BODY
            EACH_RESULT u[{k}] = {result}
    """
    in_loops = """
        def kernel(t, dt, values, fields, u):
            EACH_P p{k} = values[{k}]
            EACH_U row{k} = u[{k}]
            for j in range(u.shape[1]):
                FIELDS
                EACH_U u{k} = row{k}[j]
                BODY
                EACH_RESULT row{k}[j] = {result}
    """
    plain = define(with_fields(in_numpy, ""), ON_ARRAYS)
    loops = define(with_fields(in_loops, ", j"), ON_ARRAYS)
    return Kernel(plain, lambda jit: jit(loops), cost=len(program.lines))


@lru_cache(maxsize=64)
def lane_marcher(program: Program) -> Kernel:
    """Take steps first <= i < last in many time slices at once. `u` has a column for each, and is updated."""
    in_numpy = """
        def kernel(origin, dt, first, last, values, u):
            {p} = values
            {u} = u.copy()
            for i in range(first, last):
                t = origin + i * dt
                BODY
                {u} = {results}
            EACH_U u[{k}] = u{k}
    """
    in_loops = """
        def kernel(origin, size, first, last, values, u):
            EACH_P p{k} = values[{k}]
            EACH_U row{k} = u[{k}]
            for i in range(first, last):
                for j in range(len(origin)):
                    dt = size[j]
                    t = origin[j] + i * dt
                    EACH_U u{k} = row{k}[j]
                    BODY
                    EACH_RESULT row{k}[j] = {result}
    """
    plain, loops = (define(fill(template, program), ON_ARRAYS) for template in (in_numpy, in_loops))
    return Kernel(plain, lambda jit: jit(loops), cost=len(program.lines))


@lru_cache(maxsize=64)
def corrector(program: Program) -> Kernel:
    """Cross slices in turn from u[0], storing each arrival and adding a jump to it before going on."""
    template = """
        def kernel(origin, size, steps, values, jumps, u, arrivals):
            EACH_P p{k} = values[{k}]
            for j in range(len(origin)):
                EACH_U u{k} = u[j, {k}]
                t0, dt = origin[j], size[j]
                for i in range(steps):
                    t = t0 + i * dt
                    BODY
                    {u} = {results}
                EACH_U arrivals[j, {k}] = u{k}
                EACH_U u[j + 1, {k}] = u{k} + jumps[j, {k}]
    """
    return scalar_kernel(template, program)
