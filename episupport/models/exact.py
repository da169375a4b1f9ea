"""Closed-form solutions of the logistic equation and of the SI, SIS and SIR models.

The models use βSI/N, and the functions take `params` and `start` as `solve` does. For βSI, pass βN
as `beta`. The formulas are arranged to avoid cancellation, so they keep their digits at the
threshold and for very large reproduction numbers, where the textbook forms lose them.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from episupport.errors import InputError
from episupport.models.named import SI, SIR, SIS
from episupport.models.schedule import Params
from episupport.models.values import Array, floats, increasing, non_negative, positive

__all__ = ["logistic", "si", "sir", "sir_final_size", "sir_invariant", "sir_peak", "sis"]

Start = Mapping[str, float]


def logistic(rate: float, capacity: float, start: float, times: ArrayLike) -> Array:
    """The solution of du/dt = rate u (1 - u / capacity) that equals `start` at ``times[0]``.

    >>> logistic(1.0, 100, 50, [0, np.log(3)])
    array([50., 75.])
    """
    rate = non_negative(rate, "rate")
    return _limited_growth(
        rate, rate / positive(capacity, "capacity"), non_negative(start, "start"), _elapsed(times)
    )


def si(params: Params, start: Start, times: ArrayLike) -> dict[str, Array]:
    """S and I of the SI model.

    >>> si({"beta": 1.0}, {"S": 50, "I": 50}, [0, np.log(3)])["I"]
    array([50., 75.])
    """
    return sis({**SI.given(params), "gamma": 0}, start, times)


def sis(params: Params, start: Start, times: ArrayLike) -> dict[str, Array]:
    """S and I of the SIS model, on either side of the threshold or exactly on it.

    >>> sis({"beta": 1.0, "gamma": 1.0}, {"S": 90, "I": 10}, [0, 10])["I"]
    array([10.,  5.])
    """
    (beta, gamma), (S0, I0), t = SIS.values(params).tolist(), SIS.state(start), _elapsed(times)
    N = positive(S0 + I0, "The population")
    I = _limited_growth(beta - gamma, beta / N, I0, t)
    if beta <= gamma or I0 == 0:
        return {"S": N - I, "I": I}
    # N - I would lose the last few susceptibles to round-off.
    floor = N * gamma / beta
    return {"S": floor + (S0 - floor) * np.exp((gamma - beta) * t) * I / I0, "I": I}


def _elapsed(times: ArrayLike) -> Array:
    t = increasing(times)
    elapsed: Array = t - t[0]
    return elapsed


def _limited_growth(r: float, crowding: float, u0: float, t: Array) -> Array:
    """Solve du/dt = r u - crowding u², using only exponentials that decay."""
    if u0 == 0:
        return np.zeros_like(t)
    decay, spent = np.exp(-abs(r) * t), (-np.expm1(-abs(r) * t) / abs(r) if r else t)
    return u0 / (decay + crowding * u0 * spent) if r > 0 else u0 * decay / (1 + crowding * u0 * spent)


def _remainder(x: Any) -> Any:
    """exp(-x) - 1 + x, by its series where the three terms nearly cancel."""
    series = np.polyval([(-1) ** k / math.factorial(k) for k in range(16, 1, -1)], np.clip(x, -1, 1)) * x**2
    return np.where(np.abs(x) < 0.5, series, np.expm1(-np.maximum(x, -700)) + x)


class _Outbreak(NamedTuple):
    """An SIR outbreak as a function of w = -log(S / S0), which only ever grows."""

    S0: float
    I0: float
    R0: float
    threshold: float
    gamma: float

    @classmethod
    def of(cls, params: Params, start: Start) -> "_Outbreak":
        (beta, gamma), (S0, I0, R0) = SIR.values(params).tolist(), SIR.state(start).tolist()
        N = positive(S0 + I0 + R0, "The population")
        return cls(S0, I0, R0, N * positive(gamma, "gamma") / positive(beta, "beta"), gamma)

    def infected(self, w: float) -> float:
        if abs(w) < 0.5:
            return float(self.I0 + (self.S0 - self.threshold) * w - self.S0 * _remainder(w))
        return self.I0 - self.S0 * math.expm1(-w) - self.threshold * w

    def root(self, side: int) -> float:
        """Where I = 0: at the end of the outbreak (side 1), or in its infinite past (side -1)."""
        from scipy.optimize import brentq

        far = side * 1.0
        while self.infected(far) > 0:
            far *= 2
        while self.infected(far / 2) <= 0:
            far /= 2
        return float(brentq(self.infected, far / 2, far, xtol=1e-300, rtol=1e-15))


def sir_invariant(params: Params, state: Mapping[str, ArrayLike]) -> Array:
    """S + I - (γN/β) log S, which is constant along every SIR solution. `state` may be a whole run.

    >>> print(sir_invariant({"beta": 2.0, "gamma": 1.0}, {"S": 1, "I": 9, "R": 0}))
    10.0
    """
    beta, gamma = SIR.values(params).tolist()
    S, I, R = (floats({"R": 0, **state}[c] if isinstance(state, Mapping) else state[c], c) for c in "SIR")
    if not (S > 0).all():
        raise InputError("The invariant takes the logarithm of S, so S must be positive.")
    invariant: Array = S + I - gamma * (S + I + R) / positive(beta, "beta") * np.log(S)
    return invariant


class Peak(NamedTuple):
    """How many are infectious at the height of an outbreak, and how long after its start."""

    height: float
    time: float


def sir_peak(params: Params, start: Start) -> Peak:
    """The largest I of an SIR outbreak and its time. Below the threshold, that is the start.

    >>> peak = sir_peak({"beta": 0.7, "gamma": 0.2}, {"S": 49995, "I": 5})
    >>> round(peak.height, 1), round(peak.time, 2)
    (17819.1, 20.49)
    """
    o = _Outbreak.of(params, start)
    if o.threshold >= o.S0 or o.I0 == 0:
        return Peak(o.I0, 0.0)
    w = math.log1p((o.S0 - o.threshold) / o.threshold)
    clock = _Clock(o)
    time = clock.time(np.array([math.log((w - clock.past) / (clock.end - w))]))
    return Peak(o.I0 + o.threshold * float(_remainder(-w)), float(time[0]))


class FinalSize(NamedTuple):
    """The susceptibles who are infected in the end, and those who escape."""

    infected: float
    escaped: float


def sir_final_size(params: Params, start: Start) -> FinalSize:
    """How an SIR outbreak ends: S(0) - S(∞) and S(∞), each to full relative precision.

    >>> round(sir_final_size({"beta": 0.7, "gamma": 0.2}, {"S": 49995, "I": 5}).escaped, 2)
    1700.57
    """
    o = _Outbreak.of(params, start)
    w = o.root(1) if o.I0 else 0.0
    return FinalSize(-o.S0 * math.expm1(-w), o.S0 * math.exp(-w))


def sir(params: Params, start: Start, times: ArrayLike) -> dict[str, Array]:
    """S, I and R from the parametric solution, with time by quadrature and no time-stepping.

    >>> sir({"beta": 2 * 763 / 762, "gamma": 0.5}, {"S": 762, "I": 1}, [0, 5, 7])["I"].round(3)
    array([  1.   , 304.531, 207.974])
    """
    o, t = _Outbreak.of(params, start), _elapsed(times)
    if o.I0 == 0 or o.S0 == 0:
        I = o.I0 * np.exp(-o.gamma * t)
        return {"S": np.full_like(t, o.S0), "I": I, "R": o.R0 + (o.I0 - I)}
    clock = _Clock(o)
    w, I, _ = clock.at(clock.position(t))
    w[0], I[0] = 0, o.I0
    return {"S": o.S0 * np.exp(-w), "I": I, "R": o.R0 + o.threshold * w}


class _Clock:
    """Time along an SIR outbreak, t = ∫ dw / (β I / N).

    The integrand blows up at both roots of I. In z = log((w - past) / (end - w)) it is smooth and
    bounded, so a few Gauss points in each unit of z give full precision.
    """

    LAST = 650.0  # beyond this z, I is about to underflow

    def __init__(self, outbreak: _Outbreak) -> None:
        self.o, self.past, self.end = outbreak, outbreak.root(-1), outbreak.root(1)
        self.nodes, self.weights = np.polynomial.legendre.leggauss(12)
        self.edges = np.arange(math.log(-self.past / self.end), self.LAST, 0.5)
        self.ticks = np.append(0, np.cumsum(self._integral(self.edges[:-1], self.edges[1:])))

    def at(self, z: Array) -> tuple[Array, Array, Array]:
        """w, I and dt/dz. I is expanded about the nearer root, where it is small."""
        o, width = self.o, self.end - self.past
        since, left = width / (1 + np.exp(-z)), width / (1 + np.exp(z))
        w = np.where(z < 0, self.past + since, self.end - left)
        S_past, S_end = o.S0 * math.exp(-self.past), o.S0 * math.exp(-self.end)
        early = since * (o.S0 - o.threshold + o.S0 * math.expm1(-self.past)) - S_past * _remainder(since)
        curvature = np.where(left < 1, S_end * _remainder(-left), o.S0 * np.exp(-w) - S_end * (1 + left))
        late = left * (
            o.threshold - o.S0 - o.S0 * math.expm1(-self.end) if self.end < 1 else o.threshold - S_end
        )
        I = np.where(since < np.minimum(left, 1), early, late - curvature)
        return w, I, since / width * (left / I) * o.threshold / o.gamma

    def _integral(self, a: Array, b: Array) -> Array:
        half = (b - a) / 2
        integral: Array = half * (self.at((a + half)[:, None] + half[:, None] * self.nodes)[2] @ self.weights)
        return integral

    def time(self, z: Array) -> Array:
        panel = np.maximum(np.searchsorted(self.edges, z, "right") - 1, 0)
        return self.ticks[panel] + self._integral(self.edges[panel], z)

    def position(self, t: Array) -> Array:
        """Invert `time` by Newton's method, from a linear interpolation."""
        t = np.minimum(t, self.ticks[-1])
        z = np.interp(t, self.ticks, self.edges)
        for _ in range(5):
            z = z - (self.time(z) - t) / self.at(z)[2]
        return z
