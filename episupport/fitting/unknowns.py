"""What a fit estimates, as a flat vector x = log(value / guess).

Values therefore stay positive, and a rate of 1e-8 is as easy to find as a population of 1e7.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from episupport.errors import InputError
from episupport.models.model import Model
from episupport.models.schedule import Schedule
from episupport.models.values import Array, named, non_negative, positive

MAX_LOG_RATIO = math.log(1e12)
"""How far an unknown without bounds may move from its guess."""


class Unknowns:
    """A guess is a number, a `Schedule`, or with groups a vector or a matrix. Entries that are 0 stay 0."""

    def __init__(self, model: Model, guess: Mapping[str, Any], bounds: Any) -> None:
        self.guess = dict(guess)
        self.entries = {name: _entries(model, name, value) for name, value in guess.items()}
        self.owners = [name for name, values in self.entries.items() for _ in values[values > 0]]
        self.labels = [
            text
            for name, values in self.entries.items()
            for text in itertools.compress(_labels(model, name, guess[name], values.ndim), values.flat)
        ]
        self.first = np.concatenate([values[values > 0] for values in self.entries.values()])
        given = named(
            {} if bounds is None else bounds, "bounds", "unknown", dict.fromkeys([*guess, *self.labels])
        )
        limits = [
            _limits(text, value, given.get(text, given.get(name, (0, math.inf))))
            for text, name, value in zip(self.labels, self.owners, self.first, strict=True)
        ]
        self.lower, self.upper = np.transpose(limits)

    def __len__(self) -> int:
        return len(self.first)

    def at_bound(self, x: Array) -> Any:
        return (x - self.lower < 1e-4) | (self.upper - x < 1e-4)

    def flat(self, x: Array) -> dict[str, float]:
        """Each estimated number, by its label."""
        return {
            text: a * math.exp(k)
            for text, a, k in zip(self.labels, self.first.tolist(), x.tolist(), strict=True)
        }

    def values(self, x: Array, like: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Each unknown in the form of its guess. Schedules take their times from `like`, if it is given."""
        numbers = iter(self.flat(x).values())
        result: dict[str, Any] = {}
        for name, entries in self.entries.items():
            if not entries.ndim:
                result[name] = next(numbers)
                continue
            values = np.reshape([entry and next(numbers) for entry in entries.flat], entries.shape)
            guess = (like or self.guess)[name]
            result[name] = guess.with_values(values) if isinstance(guess, Schedule) else values
        return result


def _entries(model: Model, name: str, guess: Any) -> Array:
    what = f"The guess for {name}"
    if isinstance(guess, Schedule):
        if name in model.compartments or not all(isinstance(value, float) for value in guess.values):
            raise InputError(f"{what} may be a Schedule only for a parameter, with one number at each time.")
        entries = np.array(guess.values)
    elif name in model.compartments and isinstance(guess, Mapping):
        entries = np.array(model.layout.sizes(guess, what))
    else:
        entries = np.array(model.layout.parameter(guess, what))
    if entries.min() < 0 or not entries.any():
        raise InputError(f"{what} must be positive, not {entries.min():g}.")
    return entries


def _labels(model: Model, name: str, guess: Any, axes: int) -> list[str]:
    if isinstance(guess, Schedule):
        return list(guess.pieces(name))
    places = itertools.product(model.layout.names, repeat=axes)
    return [f"{name}[{', '.join(place)}]" if place else name for place in places]


def _limits(name: str, value: float, pair: Any) -> tuple[float, float]:
    if np.shape(pair) != (2,):
        raise InputError(f"The bounds of {name} must be a pair (lowest, highest).")
    low = non_negative(pair[0], f"The lower bound of {name}")
    high = math.inf if pair[1] == math.inf else positive(pair[1], f"The upper bound of {name}")
    if not (low <= value <= high and low < high):
        raise InputError(f"The guess {name} = {value:g} must lie within its bounds, ({low:g}, {high:g}).")
    return math.log(low / value) if low else -MAX_LOG_RATIO, min(math.log(high / value), MAX_LOG_RATIO)
