"""Pseudo-arclength continuation of one curve of equilibria.

A point z holds the logarithms of the non-empty compartments and, last, the parameter's position. Steps
are measured along the curve and not along the parameter, so a fold is a point like any other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from episupport.analysis.roots import Balance
from episupport.models.values import Array

SPAN = 12.0
"""The length of the parameter's range, in units in which a factor of e in a compartment counts as 1."""
MAX_POINTS = 2000


def value_at(position: Any, low: float, high: float) -> Any:
    """The parameter at a position from 0 to SPAN. A range of several decades is taken logarithmically."""
    if low > 0 and high > 30 * low:
        return low * (high / low) ** (position / SPAN)
    return low + (high - low) * position / SPAN


@dataclass(frozen=True)
class Curve:
    balance: Balance
    index: int
    """Which parameter moves."""
    low: float
    high: float

    def value(self, position: Any) -> Any:
        return value_at(position, self.low, self.high)

    def values(self, position: Any) -> Any:
        moving = self.balance.model.layout.spread(self.value(position))
        return [moving if k == self.index else value for k, value in enumerate(self.balance.values)]

    def _linearise(self, z: Array) -> tuple[Array, Array]:
        n = len(z)
        # A flow may vanish at an end of the range, and its logarithm changes ever faster on the way there.
        h = 1e-5 * np.append(np.ones(n - 1), np.clip(min(z[-1], SPAN - z[-1]), 1e-3, 1))
        points = z[:, None] + np.hstack([np.diag(h), -np.diag(h), np.zeros((n, 1))])
        with np.errstate(all="ignore"):
            r = replace(self.balance, values=self.values(points[-1])).residuals(points[:-1])
        r = np.vstack([r, np.zeros(2 * n + 1)])  # so that the state with nobody in it has an equation too
        return r[:, -1], (r[:, :n] - r[:, n:-1]) / (2 * h)

    def correct(self, z: Array, normal: Array) -> tuple[Array, Array] | None:
        """Newton's method, within the plane through z with this normal. Return the point and its tangent."""
        move = np.ones(1)
        for _ in range(8):
            r, slopes = self._linearise(z)
            if not np.isfinite(slopes).all():
                return None
            if np.abs(r).max() < (1e-8 if np.abs(move).max() < 1e-8 else 1e-13):
                tangent = np.linalg.svd(slopes)[2][-1]
                return z, tangent if tangent @ normal > 0 else -tangent
            move = np.linalg.lstsq(np.vstack([slopes, normal]), np.append(r, 0), rcond=None)[0]
            z = z - move
        return None

    def follow(self, z: Array, tangent: Array) -> Iterator[Array]:
        """Points along the curve, until it leaves the range, closes, or runs into a smaller support."""
        origin, step, sideways = z, 0.1, 0
        for count in range(MAX_POINTS):
            step = min(1.5 * step, 1.5, 0.15 / (abs(tangent[-1]) + 1e-9))
            while True:
                guess = z + step * tangent
                edge = min(max(guess[-1], 0), SPAN)
                if edge != guess[-1]:
                    end = self.correct(z + (edge - z[-1]) / tangent[-1] * tangent, np.eye(len(z))[-1])
                    if end and np.linalg.norm(end[0] - z) < 2 * step:
                        yield end[0]
                        return
                found = self.correct(guess, tangent) if edge == guess[-1] else None
                if found and found[1] @ tangent > 0.99 and 0 <= found[0][-1] <= SPAN:
                    break
                step /= 2
                if step < 1e-7:
                    return
            z, tangent = found
            if count > 5 and np.linalg.norm(z - origin) < step:
                yield origin
                return
            yield z
            # As a compartment empties its logarithm runs off, while the parameter all but stops.
            sideways = sideways + 1 if abs(tangent[-1]) < 1e-6 else 0
            if sideways == 2:
                return
