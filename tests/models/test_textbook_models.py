"""Standard models that need groups, calendars or several species, each against something known of it."""

import numpy as np
from pytest import approx
from scipy.optimize import fsolve

import episupport as epi


def test_risk_groups():
    model = epi.Model("S -> I : S * (beta @ I)\nI -> S : gamma * I", ["I"], ["high", "low"])
    beta, sizes = np.array([[10, 0.1], [0.1, 1]]), np.array([0.2, 0.8])
    params = {"beta": beta, "gamma": 1}
    assert epi.r0(model, params, at={"S": sizes}) == approx(1.4 + np.sqrt(0.36 + 0.0016))
    endemic = fsolve(lambda I: (sizes - I) * (beta @ I) - I, sizes)
    assert epi.equilibria(model, params, sizes)[-1].state["I"] == approx(endemic)
    assert epi.solve(model, params, {"S": sizes - 1e-5, "I": 1e-5}, [0, 200])["I"][-1] == approx(endemic)


def test_two_strains_with_full_cross_immunity_exclude_each_other():
    text = """
        -> S : mu
        S -> A : a * S * A
        S -> B : b * S * B
        A -> : (gamma + mu) * A
        B -> : (gamma + mu) * B
        S -> : mu * S
    """
    model, params = epi.Model(text, ["A", "B"]), {"mu": 0.1, "gamma": 0.9, "a": 3, "b": 4}
    (stable,) = (point for point in epi.equilibria(model, params) if point.stable)
    assert epi.r0(model, params) == approx(4) and stable.state == approx({"S": 0.25, "A": 0, "B": 0.075})
    assert epi.solve(model, params, {"S": 1, "A": 1e-3, "B": 1e-9}, [0, 900]).u[-1] == approx(
        [0.25, 0, 0.075]
    )


def test_a_vector_that_grows_logistically():
    text = """
        H = S + I
        S -> I : a * b * S * Y / H
        I -> S : r * I
        -> X : births * (X + Y) * (1 - (X + Y) / K)
        X -> Y : a * c * X * I / H
        X -> : mu * X
        Y -> : mu * Y
    """
    model, params = (
        epi.Model(text, ["I", "Y"]),
        {"a": 0.3, "b": 0.5, "c": 0.4, "r": 0.05, "births": 1, "K": 1e4, "mu": 0.1},
    )
    macdonald = 9 * 0.3**2 * 0.5 * 0.4 / (0.05 * 0.1)
    assert epi.r0(model, params, at={"S": 1000}) == approx(np.sqrt(macdonald))
    prevalence = (macdonald - 1) / (macdonald + 0.3 * 0.4 / 0.1)
    assert epi.solve(model, params, {"S": 999, "I": 1, "X": 10}, [0, 900])["I / H"][-1] == approx(prevalence)


def test_term_time_forcing_with_a_yearly_move_up_the_school():
    model = epi.Model("-> I : (C @ I) - I\nI -> I : up * I at 364 every 364", groups=["infants", "juniors"])
    term, holiday = np.diag([1.01, 1.02]), np.diag([0.98, 0.99])
    params = {
        "C": epi.Schedule({0: holiday, 7: term, 100: holiday, 116: term, 300: holiday}, repeat=364),
        "up": [[0, 0.25], [0, 0]],
    }
    year = np.array([[0.75, 0], [0.25, 1]]) @ np.diag(
        np.exp(277 * (np.diag(term) - 1) + 87 * (np.diag(holiday) - 1))
    )
    assert epi.solve(model, params, {"I": 1}, [0, 728])["I"][-1] == approx(year @ year @ [1, 1])


def test_commuters():
    """P[i, j] is the share of the day that people who live in i spend in j."""
    text = "N = S + I + R\nthere = (I @ P) / (N @ P)\nS -> I : S * (P @ (beta * there))\nI -> R : gamma * I"
    model = epi.Model(text, ["I"], ["city", "suburb", "village"])
    P, N, beta = (
        np.array([[1, 0, 0], [0.4, 0.6, 0], [0.1, 0.1, 0.8]]),
        np.array([5e5, 2e5, 1e4]),
        np.array([0.6, 0.3, 0.1]),
    )
    K = N[:, None] * (P * beta / (N @ P)) @ P.T / 0.2
    params = {"P": P, "beta": beta, "gamma": 0.2}
    assert epi.r0(model, params, at={"S": N}) == approx(np.linalg.eigvals(K).real.max())
    infected = epi.solve(model, params, {"S": N, "I": {"village": 1e-6}}, [0, 2000])["R"][-1]
    assert -np.log(1 - infected / N) == approx(K @ infected / N) and infected.min() > 1000
