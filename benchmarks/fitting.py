"""The least-squares fit to the boarding school, once and a thousand times."""

from typing import Any

import numpy as np

import episupport as epi
from benchmarks.race import Call, Race
from benchmarks.school import START, U0, slopes

GUESS, REFITS = {"beta": 1.5, "gamma": 0.5}, 1000


def _our_fit(cases: Any, **options: Any) -> Any:
    return epi.fit(epi.models.SIR, cases, observe="I", start=START, t0=0, guess=GUESS, **options)


def _lmfit(days: Any, counts: Any, guess: dict[str, float]) -> Any:
    import lmfit
    from scipy.integrate import odeint

    def misses(p: Any) -> Any:
        rates = p["beta"].value, p["gamma"].value
        return odeint(slopes, U0, np.append(0, days), rates, tfirst=True)[1:, 1] - counts

    return lmfit.minimize(
        misses, lmfit.create_params(**{k: {"value": v, "min": 0} for k, v in guess.items()})
    )


def ours() -> Call:
    import scipy.integrate  # noqa: F401 - lmfit is not charged for importing SciPy either

    cases = epi.dataset("boarding_school")
    return lambda: list(_our_fit(cases, starts=1).params.values())


def by_lmfit() -> Call:
    import lmfit  # noqa: F401

    cases = epi.dataset("boarding_school")
    return lambda: list(_lmfit(cases.index.to_numpy(), cases.to_numpy(), GUESS).params.valuesdict().values())


def our_bootstrap() -> Call:
    best = _our_fit(epi.dataset("boarding_school"))
    return lambda: best.bootstrap(REFITS, seed=0).estimates.std().to_numpy()


def lmfit_bootstrap() -> Call:
    cases = epi.dataset("boarding_school")
    days, counts = cases.index.to_numpy(), cases.to_numpy()
    best = _lmfit(days, counts, GUESS)

    def call() -> Any:
        noise = np.random.default_rng(0).normal(0, np.sqrt(best.redchi), (REFITS, len(days)))
        refits = [
            _lmfit(days, row, best.params.valuesdict()).params for row in counts + best.residual + noise
        ]
        return np.std([list(refit.valuesdict().values()) for refit in refits], axis=0)

    return call


def optimum() -> Any:
    """SciPy's optimiser on the parametric solution, which takes no time steps."""
    from scipy.optimize import least_squares

    cases = epi.dataset("boarding_school")

    def misses(p: Any) -> Any:
        return (
            epi.exact.sir({"beta": p[0], "gamma": p[1]}, START, [0, *cases.index])["I"][1:] - cases.to_numpy()
        )

    return least_squares(misses, list(GUESS.values()), ftol=1e-14)


def standard_errors() -> Any:
    best = optimum()
    return np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / (len(best.fun) - 2))


FIT = Race(
    "Boarding-school fit, one start",
    {"episupport": ours, "lmfit, odeint": by_lmfit},
    lambda: optimum().x,
    1e-5,
)
BOOTSTRAP = Race(
    "1,000 bootstrap refits (the error is that of the standard deviations)",
    {"episupport": our_bootstrap, "lmfit, odeint": lmfit_bootstrap},
    standard_errors,
    2e-3,
)
