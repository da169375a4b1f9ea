"""How far predictions are from counts, under each model of the noise.

Every loss is a sum of squared residuals, so one optimiser serves them all. For the two count
likelihoods these are deviance residuals: their squares add up to -2 log L, less a constant.
"""

import math
from dataclasses import dataclass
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
    nuisance: ClassVar[int] = 1
    """Parameters of the noise itself, which AIC counts."""

    def residuals(self, y: Array, mean: Array) -> Array: ...

    def log_likelihood(self, y: Array, mean: Array) -> float: ...

    def noise(self, y: Array, fitted: Array, free: int, mean: Array, rng: np.random.Generator) -> Array:
        """Counts that could have been seen about `mean`, judging by how `y` scatters about `fitted`."""

    def tuned(self, y: Array, mean: Array) -> "Loss":
        """The same loss with its own parameter, if any, at its best for these predictions."""
        return self


class LeastSquares(Loss):
    """Normal errors of one unknown size."""

    title = "least squares"

    def residuals(self, y: Array, mean: Array) -> Array:
        return y - mean

    def log_likelihood(self, y: Array, mean: Array) -> float:
        return methods.normal_log_likelihood(y, mean, math.sqrt(max(float(np.mean((y - mean) ** 2)), 1e-300)))

    def noise(self, y: Array, fitted: Array, free: int, mean: Array, rng: np.random.Generator) -> Array:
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

    def noise(self, y: Array, fitted: Array, free: int, mean: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(np.maximum(mean, 0)), dtype=float)


@dataclass(frozen=True)
class NegativeBinomial(Loss):
    """Independent counts with variance mean + mean² / k. The dispersion k is estimated too."""

    k: float = 10.0
    title = "negative-binomial likelihood"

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

    def noise(self, y: Array, fitted: Array, free: int, mean: Array, rng: np.random.Generator) -> Array:
        # A fitted curve hugs its own data, so the likeliest k understates the scatter.
        k = self.k * (len(y) - free) / len(y)
        return np.asarray(rng.negative_binomial(k, k / (k + np.maximum(mean, LEAST_MEAN))), dtype=float)


LOSSES: dict[str, Loss] = {
    "least_squares": LeastSquares(),
    "poisson": Poisson(),
    "negative_binomial": NegativeBinomial(),
}
