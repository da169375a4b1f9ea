"""Evenly spaced nodes on an interval or a rectangle, and what happens at the ends."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.models.values import Array, finite, floats, non_negative, whole

MAX_NODES = 10**7
End = float | Mapping[str, float] | None


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Grid:
    """Evenly spaced nodes, with one on each end.

    Parameters
    ----------
    lower, upper
        The ends of an interval, or two opposite corners (x, y) of a rectangle.
    nodes
        How many, ends included. A rectangle takes one number or a pair.
    ends
        None for no flux, by ghost nodes. A number, or a state such as ``{"S": 100}``, holds the
        compartments that diffuse at that value (Dirichlet). An interval also takes a pair (left, right).

    Examples
    --------
    >>> grid = Grid(-2, 2, nodes=5)
    >>> grid.x, grid.dx
    (array([-2., -1.,  0.,  1.,  2.]), 1.0)
    >>> Grid((0, 0), (4, 2), nodes=(5, 3)).shape
    (5, 3)
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    shape: tuple[int, ...]
    ends: tuple[End, End]

    def __init__(
        self,
        lower: float | Sequence[float],
        upper: float | Sequence[float],
        nodes: int | Sequence[int],
        ends: End | tuple[End, End] = None,
    ) -> None:
        low, high = (
            tuple(finite(v, "An end of the grid") for v in _items(corner)) for corner in (lower, upper)
        )
        shape = tuple(whole(n, "nodes", 3) for n in _items(nodes))
        shape *= len(low) if len(shape) == 1 else 1
        if not len(low) == len(high) == len(shape) or len(low) not in (1, 2):
            raise InputError(
                "Write Grid(0, 1, nodes=41), or for a rectangle, Grid((0, 0), (2, 1), nodes=(41, 21))."
            )
        if any(a >= b for a, b in zip(low, high, strict=True)):
            raise InputError(
                f"The grid's lower end, {lower}, must be below its upper end, {upper}, in each coordinate."
            )
        if math.prod(shape) > MAX_NODES:
            raise InputError(f"The grid has {math.prod(shape):,} nodes, and the limit is {MAX_NODES:,}.")
        sides = _items(ends)
        if len(sides) not in (1, 2) or (len(sides) == 2 and len(shape) == 2):
            raise InputError(
                "ends takes one condition for every side, or on an interval, a pair (left, right)."
            )
        checked = [_end(side) for side in sides]
        self.__dict__.update(lower=low, upper=high, shape=shape, ends=(checked[0], checked[-1]))

    @property
    def x(self) -> Array:
        return np.linspace(self.lower[0], self.upper[0], self.shape[0])

    @property
    def y(self) -> Array:
        if len(self.shape) == 1:
            raise AttributeError("a grid on an interval has no y")
        return np.linspace(self.lower[1], self.upper[1], self.shape[1])

    @cached_property
    def spacing(self) -> tuple[float, ...]:
        return tuple((b - a) / (n - 1) for a, b, n in zip(self.lower, self.upper, self.shape, strict=True))

    @property
    def dx(self) -> float:
        return self.spacing[0]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def coordinates(self) -> dict[str, Array]:
        """x, and on a rectangle y, at every node."""
        if len(self.shape) == 1:
            return {"x": self.x}
        return dict(zip("xy", np.meshgrid(self.x, self.y, indexing="ij"), strict=True))

    def integrate(self, values: ArrayLike) -> Any:
        """The integral over the grid, along the last axes, by the trapezoidal rule.

        This, and not the plain sum, is the total that no-flux ends conserve.

        >>> print(Grid(0, 2, nodes=3).integrate([1, 1, 1]))
        2.0
        """
        total: Any = floats(values, "The values")
        if total.shape[-len(self.shape) :] != self.shape:
            raise InputError(
                f"The values have shape {total.shape}, which does not end in the grid's, {self.shape}."
            )
        for step in reversed(self.spacing):
            total = np.trapezoid(total, dx=step)
        return total

    def __repr__(self) -> str:
        given = [value[0] if len(value) == 1 else value for value in (self.lower, self.upper, self.shape)]
        ends = self.ends[0] if self.ends[0] == self.ends[1] else self.ends
        return "Grid({}, {}, nodes={}{})".format(*given, "" if ends is None else f", ends={ends}")


def sample(grid: Grid, profile: Any, what: str) -> Array:
    """A value at every node, from a number, an array, or a function of the coordinates."""
    if callable(profile):
        points = list(grid.coordinates().values())
        try:
            profile = profile(*points)
        except (TypeError, ValueError):  # written for one point at a time, with `if` or `math`
            try:
                profile = np.vectorize(profile, otypes=[float])(*points)
            except TypeError as error:
                raise InputError(
                    f"{what} must be a function of {' and '.join(grid.coordinates())}: {error}"
                ) from error
    values = floats(profile, what)
    if values.shape not in ((), grid.shape):
        raise InputError(f"{what} has shape {values.shape}, but the grid's is {grid.shape}.")
    if not np.isfinite(values).all():
        raise InputError(f"{what} is NaN or infinite at some node.")
    return np.array(np.broadcast_to(values, grid.shape), order="C")


def _items(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) or getattr(given, "ndim", False) else [given]


def _end(side: Any) -> End:
    if isinstance(side, Mapping):
        return {name: non_negative(value, f"{name} at an end") for name, value in side.items()}
    return None if side is None else non_negative(side, "An end, unless it is None for no flux,")
