"""How far predictions are from counts, under each model of the noise.

Every loss is a sum of squared residuals, so one optimiser serves them all. For the two count
likelihoods these are deviance residuals: their squares add up to -2 log L, less a constant.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from episupport import methods
from episupport.models.values import Array

LEAST_MEAN = 1e-9
"""A count likelihood takes a smaller prediction as this, to stay finite."""
DISPERSIONS = (1e-3, 1e7)


def _half_deviance(y: Array, mean: Array) -> Array:
    """y log(y / mean) - (y - mean), without cancellation where the two are close."""
    divisor = np.where(y > 0, y, 1)
    excess = (mean - y) / divisor
    log_ratio = np.where(np.abs(excess) < 0.5, np.log1p(np.maximum(excess, -0.5)), np.log(mean / divisor))
    return np.where(y > 0, y * (excess - log_ratio), mean)


def _signed_root(half_deviance: Array, sign: Array) -> Array:
    root: Array = np.copysign(np.sqrt(2 * np.maximum(half_deviance, 0)), sign)
    return root


class Loss(Protocol):
    title: ClassVar[str]
    tunes: ClassVar[bool] = False
    """Whether its residuals depend on a parameter of its own."""

    @property
    def nuisance(self) -> int:
        """Parameters of the noise itself, which AIC counts."""
        return 1

    def residuals(self, y: Array, mean: Array) -> Array: ...

    def log_likelihood(self, y: Array, mean: Array) -> float: ...

    def noise(self, y: Array, fitted: Array, free: float, mean: Array, rng: np.random.Generator) -> Array:
        """Counts that could have been seen about `mean`, judging by how `y` scatters about `fitted`."""

    def tuned(self, y: Array, mean: Array) -> "Loss":
        """The same loss with its own parameter, if any, at its best for these predictions."""
        return self

    def parts(self) -> "Sequence[tuple[slice, Loss]]":
        """The counts that share a model of the noise, with that model."""
        return [(slice(None), self)]


class LeastSquares(Loss):
    """Normal errors of one unknown size."""

    title = "least squares"

    def residuals(self, y: Array, mean: Array) -> Array:
        return y - mean

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return methods.normal_log_likelihood(y, mean, math.sqrt(max(float(np.mean((y - mean) ** 2)), 1e-300)))

    def noise(self, y: Array, fitted: Array, free: float, mean: Array, rng: np.random.Generator) -> Array:
        errors = (y - fitted - np.mean(y - fitted)) * math.sqrt(len(y) / (len(y) - free))
        return mean + rng.choice(errors, size=mean.shape)


class Poisson(Loss):
    """Independent counts whose variance equals their mean."""

    title = "Poisson likelihood"
    nuisance = 0

    def residuals(self, y: Array, mean: Array) -> Array:
        return _signed_root(_half_deviance(y, np.maximum(mean, LEAST_MEAN)), y - mean)

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return methods.poisson_log_likelihood(y, np.maximum(mean, LEAST_MEAN))

    def noise(self, y: Array, fitted: Array, free: float, mean: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(np.maximum(mean, 0)), dtype=float)


@dataclass(frozen=True)
class NegativeBinomial(Loss):
    """Independent counts with variance mean + mean² / k. The dispersion k is estimated too."""

    k: float = 10.0
    title = "negative-binomial likelihood"
    tunes = True

    def residuals(self, y: Array, mean: Array) -> Array:
        mean = np.maximum(mean, LEAST_MEAN)
        return _signed_root(_half_deviance(y, mean) - _half_deviance(y + self.k, mean + self.k), y - mean)

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return methods.negative_binomial_log_likelihood(y, np.maximum(mean, LEAST_MEAN), self.k)

    def tuned(self, y: Array, mean: Array) -> Loss:
        from scipy.optimize import minimize_scalar

        best = minimize_scalar(
            lambda log_k: -NegativeBinomial(math.exp(log_k)).log_likelihood(y, mean),
            bounds=np.log(DISPERSIONS),
            method="bounded",
        )
        return NegativeBinomial(math.exp(best.x))

    def noise(self, y: Array, fitted: Array, free: float, mean: Array, rng: np.random.Generator) -> Array:
        # A fitted curve hugs its own data, so the likeliest k understates the scatter.
        k = self.k * (len(y) - free) / len(y)
        return np.asarray(rng.negative_binomial(k, k / (k + np.maximum(mean, LEAST_MEAN))), dtype=float)


@dataclass(frozen=True)
class Scaled(LeastSquares):
    """Least squares in units of its own standard deviation, so that it can be added to other losses."""

    sd: float = 1.0

    def residuals(self, y: Array, mean: Array) -> Array:
        return (y - mean) / self.sd

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return methods.normal_log_likelihood(y, mean, self.sd)

    def tuned(self, y: Array, mean: Array) -> Loss:
        # The floor keeps the solver's own error from passing for noise, where the counts are exact.
        return Scaled(max(math.sqrt(np.mean((y - mean) ** 2)), 1e-7 * float(np.abs(y).max()), 1e-100))


@dataclass(frozen=True)
class Combined(Loss):
    """Several series, each with a loss and a spread of its own."""

    each: tuple[tuple[slice, Loss], ...]
    places: Sequence[slice]
    """Where each series is in a prediction, which need not be at the times of the counts."""
    title = "a loss for each series"
    tunes = True

    @classmethod
    def of(cls, losses: Sequence[Loss], rows: Sequence[slice], y: Array) -> "Combined":
        """To begin with, least squares weighs each series by its own size."""
        scaled = [
            Scaled().tuned(y[part], 0 * y[part]) if isinstance(loss, LeastSquares) else loss
            for loss, part in zip(losses, rows, strict=True)
        ]
        return cls(tuple(zip(rows, scaled, strict=True)), rows)

    @property
    def nuisance(self) -> int:
        return sum(loss.nuisance for _, loss in self.each)

    def parts(self) -> Sequence[tuple[slice, Loss]]:
        return self.each

    def residuals(self, y: Array, mean: Array) -> Array:
        return np.concatenate([loss.residuals(y[rows], mean[rows]) for rows, loss in self.each])

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return sum(loss.log_likelihood(y[rows], mean[rows]) for rows, loss in self.each)

    def tuned(self, y: Array, mean: Array) -> Loss:
        return replace(self, each=tuple((rows, loss.tuned(y[rows], mean[rows])) for rows, loss in self.each))

    def noise(self, y: Array, fitted: Array, free: float, mean: Array, rng: np.random.Generator) -> Array:
        """Each series takes its share of the `free` unknowns."""
        drawn = [
            loss.noise(y[rows], fitted[rows], free * len(y[rows]) / len(y), mean[..., place], rng)
            for (rows, loss), place in zip(self.each, self.places, strict=True)
        ]
        return np.concatenate(drawn, axis=-1)


LOSSES: dict[str, Loss] = {
    "least_squares": LeastSquares(),
    "poisson": Poisson(),
    "negative_binomial": NegativeBinomial(),
}
