"""Any function step(f, t, u, dt) as a scheme for a model, whether it is the book's or a student's."""

import inspect
from typing import Any

import numpy as np

from episupport import methods
from episupport.errors import InputError
from episupport.methods.kinds import Stepper
from episupport.models.model import Model
from episupport.models.system import RightHandSide
from episupport.models.values import Array
from episupport.numerics import compiled
from episupport.numerics.stepping import Loop

EXPLICIT = (methods.euler, methods.heun, methods.rk4)
"""The book's steppers that are plain arithmetic, and so take complex numbers and whole arrays of states."""
OUTPUT = {"print", "pprint", "display", "write", "debug", "info", "warning", "warn", "breakpoint"}


def require_stepper(method: object) -> None:
    if not callable(method):
        raise InputError(f"method must be a function step(f, t, u, dt), such as epi.rk4, not {method!r:.60}.")


class TimeScheme:
    """A stepper on a model with no space.

    A stepper is `pure` if a step leaves no trace. Only then can it be called out of turn, to compile it or
    to find its stability limit: that would disturb the notes that a multistep method keeps, or the lines
    that a student prints. To find out, the first step is taken at once, and kept until the run asks for it.
    """

    def __init__(self, model: Model, method: Stepper, values: Array, t: float, u: Array, dt: float) -> None:
        self.model, self.method = model, method
        self.taken: list[Array] = []
        self.pure = method in EXPLICIT
        if not self.pure and not _prints(method):
            before = _snapshot(method)
            with np.errstate(all="ignore"):
                self.taken.append(self.step(values, t, u, dt))
            self.pure = _snapshot(method) == before
        self.faster = compiled.step_loop(model, method) if self.pure else None

    def step(self, values: Array, t: Any, u: Array, dt: Any) -> Array:
        if self.taken:
            return self.taken.pop()
        after = self.method(RightHandSide(self.model, values), t, u.copy(), dt)
        if np.shape(after) != u.shape:
            raise InputError(
                f"The method must return the new state, {len(u)} numbers, but returned {after!r:.60}."
            )
        return np.asarray(after, dtype=float)

    def faster_loop(self, steps: int) -> Loop | None:
        return self.faster(steps) if self.faster else None


def _reachable(method: Any) -> list[Any]:
    """The objects that a function, or any other callable, has at hand."""
    held = [*getattr(method, "__dict__", {}).values(), *getattr(method, "keywords", {}).values()]
    held += [getattr(method, name, None) for name in ("__self__", "__func__", "func", "args")]
    if inspect.isfunction(method):
        held += [cell.cell_contents for cell in method.__closure__ or ()]
        held += [method.__globals__.get(name) for name in method.__code__.co_names]
        held += [method.__defaults__, method.__kwdefaults__]
    elif callable(method):
        held.append(type(method).__call__)
    return [
        item for item in held if item is not None and not inspect.ismodule(item) and not inspect.isclass(item)
    ]


def _snapshot(method: Any, depth: int = 2) -> list[Any]:
    """What a stepper could remember between calls."""
    return [
        _snapshot(item, depth - 1) if depth and hasattr(item, "__dict__") else repr(item)
        for item in _reachable(method)
    ]


def _prints(method: Any, depth: int = 2) -> bool:
    if inspect.isfunction(method) and OUTPUT.intersection(method.__code__.co_names):
        return True
    return depth > 0 and any(_prints(item, depth - 1) for item in _reachable(method) if callable(item))
