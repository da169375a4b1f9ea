"""How probable some counts y are about predicted means, and how uncertain that leaves an estimate."""

import numpy as np

from episupport.methods.kinds import Function, Values


def normal_log_likelihood(y: "Values", mean: "Values", sd: "Values" = None) -> float:
    """The log-likelihood under independent normal errors (chapter 15).

    Without `sd`, the errors have the size that is likeliest, which is their root mean square. To maximise
    this is then to minimise the sum of squares.

    >>> round(normal_log_likelihood(np.array([1, 3]), np.array([2, 2])), 4)
    -2.8379
    """
    if sd is None:
        sd = np.sqrt(np.mean((y - mean) ** 2))
    return float(np.sum(-np.log(2 * np.pi * sd**2) / 2 - ((y - mean) / sd) ** 2 / 2))


def poisson_log_likelihood(y: "Values", mean: "Values") -> float:
    """The log-likelihood of independent counts whose variance equals their mean (chapter 16).

    >>> round(poisson_log_likelihood(np.array([0, 2]), np.array([1, 1])), 4)
    -2.6931
    """
    from scipy.special import gammaln, xlogy

    return float(np.sum(xlogy(y, mean) - mean - gammaln(y + 1)))


def negative_binomial_log_likelihood(y: "Values", mean: "Values", k: float) -> float:
    """The log-likelihood of independent counts with variance mean + mean² / k (chapter 16).

    >>> round(negative_binomial_log_likelihood(np.array([0, 2]), np.array([1, 1]), k=1), 4)
    -2.7726
    """
    from scipy.special import betaln, xlogy

    # log of Γ(y + k) / (Γ(k) y!), in a form that keeps its digits when k is huge
    ways = -betaln(y + 1, k) - np.log(y + k)
    return float(np.sum(ways - k * np.log1p(mean / k) + xlogy(y, mean / (mean + k))))


def profile(log_likelihood: "Function", best: "Values", index: int, values: "Values") -> np.ndarray:
    """The highest log-likelihood when unknown number `index` is held at each of `values` (chapter 17).

    `log_likelihood` takes the vector of unknowns, and `best` maximises it. The values at which the profile is
    within 1.92 of that maximum make a 95% interval.

    >>> profile(lambda x: -x[0] ** 2 - (x[1] - x[0]) ** 2, [0, 0], 0, [1, 2]).round(6)
    array([-1., -4.])
    """
    from scipy.optimize import minimize

    others, heights = np.delete(np.asarray(best, dtype=float), index), []
    for value in values:

        def loss(rest: np.ndarray, value: float = value) -> float:
            return -log_likelihood(np.insert(rest, index, value))

        if len(others):
            search = minimize(loss, others, method="Nelder-Mead", tol=1e-8, options={"maxiter": 5000})
            if not search.success:
                raise RuntimeError(f"No maximum was found at {value:g}: {search.message}")
            others = search.x  # a good start for the next value
        heights.append(-loss(others))
    return np.array(heights)


def bootstrap(
    estimate: "Function", simulate: "Function", runs: int, rng: "np.random.Generator"
) -> np.ndarray:
    """The parametric bootstrap: a row of estimates for each of `runs` sets of made-up counts (chapter 17).

    ``simulate(rng)`` draws counts from the fitted model, and ``estimate(counts)`` fits them.

    >>> means = bootstrap(np.mean, lambda rng: rng.poisson(9, size=100), 2000, np.random.default_rng(0))
    >>> print(means.std().round(1))
    0.3
    """
    return np.array([estimate(simulate(rng)) for _ in range(runs)])
