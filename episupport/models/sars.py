"""The settings in which de Garay Seldas (2018) studies the SEIJR model. Use them as ``epi.sars``.

Rates are per day, sizes are fractions of a population, and x runs from -2 to 2.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from episupport.errors import unknown

__all__ = ["diffusion", "params", "start"]

_SHARED = {"pi": 3.3e-5, "mu": 3.4e-5, "q": 0.1, "l": 0.38, "kappa": 0.33, "alpha": 0.33, "delta": 0.006}
_CASES = {1: (0.75, 0.125, 0.2), 2: (0.75, 0.125, 0.25), 3: (0.75, 0.175, 0.2), 4: (0.7, 0.125, 0.2)}
_EDGE = 1e-9  # a box includes its end nodes, whatever round-off says
_CONDITIONS = {
    "i": (lambda x: 0.98 / np.cosh(5 * x - 1), lambda x: 0.02 / np.cosh(5 * x - 1)),
    "ii": (lambda x: 0.98 * np.exp(-15 * x**2), lambda x: 0.02 * (np.abs(x) < 0.4 + _EDGE)),
    "iii": (lambda x: 0.97 * np.exp(-5 * (x - 1) ** 2), lambda x: 0.03 * np.exp(-5 * (x + 1) ** 2)),
    "iv": (lambda x: 0.96 / np.cosh(15 * x), lambda x: 0.04 * (np.abs(x) < 0.6 + _EDGE)),
}


def params(case: int = 1) -> dict[str, float]:
    """The parameters of case 1, 2, 3 or 4.

    >>> params(4)["beta"]
    0.7
    """
    if case not in _CASES:
        raise unknown("case", case, map(str, _CASES))
    return {**dict(zip(("beta", "gamma1", "gamma2"), _CASES[case], strict=True)), **_SHARED}


def start(condition: str = "i") -> dict[str, Callable[[Any], Any]]:
    """S and I as functions of x, in the initial condition "i", "ii", "iii" or "iv".

    >>> print(start("iii")["S"](1))
    0.97
    """
    if condition not in _CONDITIONS:
        raise unknown("initial condition", condition, _CONDITIONS)
    return dict(zip("SI", _CONDITIONS[condition], strict=True))


def diffusion() -> dict[str, float]:
    """The diffusion coefficients. The diagnosed and the recovered do not move.

    >>> diffusion()
    {'S': 0.025, 'E': 0.01, 'I': 0.001}
    """
    return {"S": 0.025, "E": 0.01, "I": 0.001}
