"""Reasons not to take an optimum at face value."""

import numpy as np

from episupport.errors import listing
from episupport.fitting.losses import LeastSquares
from episupport.fitting.problem import Problem
from episupport.fitting.search import Optimum, sensitivities
from episupport.models.values import Array

FLAT = 2e-5
"""A direction this much flatter than the steepest is flat, to the accuracy of the derivatives."""


def noise_level(y: Array, best: Optimum) -> float:
    """The standard deviation of a residual: 1 under a count likelihood, and estimated under least squares."""
    if not isinstance(best.loss, LeastSquares):
        return 1.0
    return float(np.sqrt(np.sum((y - best.mean) ** 2) / max(1, len(y) - len(best.x))))


def doubts(problem: Problem, y: Array, best: Optimum) -> list[str]:
    if not np.isfinite(best.log_likelihood):
        return ["The model could not be solved."]
    names, found = np.array(problem.unknowns.labels), []
    if not best.converged:
        found.append("The search did not converge. Try another guess, or fix some of the unknowns.")
    at_bound = problem.unknowns.at_bound(best.x)
    if at_bound.any():
        found.append(f"At a bound: {listing(names[at_bound])}. The counts would push the estimate further.")
    if (vague := _undetermined(problem, y, best, ~at_bound)).any():
        found.append(
            f"Not identifiable from these counts: {listing(names[vague])}. Very different values fit about "
            "as well. Fix a parameter from other knowledge, or use a longer series."
        )
    level = np.concatenate([np.full(len(y[rows]), np.mean(y[rows])) for rows in problem.rows])
    if np.ptp(y - level) > 0 and best.log_likelihood + 0.01 < best.loss.tuned(y, level).log_likelihood(
        y, level
    ):
        found.append(
            "The curve fits worse than a constant would. Check the guess, the start and what is observed."
        )
    return found


def _undetermined(problem: Problem, y: Array, best: Optimum, free: np.ndarray) -> np.ndarray:
    """The unknowns that lie along a flat direction, or whose standard error exceeds a factor of e."""
    vague = np.zeros(len(free), dtype=bool)
    if free.any():
        _, steepness, directions = np.linalg.svd(
            sensitivities(problem, y, best)[:, free], full_matrices=False
        )
        flat = steepness <= FLAT * steepness[0]
        errors = noise_level(y, best) * np.linalg.norm(directions[~flat] / steepness[~flat, None], axis=0)
        vague[free] = (errors > 1) | (np.linalg.norm(directions[flat], axis=0) > 0.05)
    return vague
