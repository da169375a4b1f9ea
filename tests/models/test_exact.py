import mpmath
import numpy as np
import pytest

import episupport as epi

T = np.linspace(0, 60, 31)


@pytest.mark.parametrize("beta", [0.1, 0.45, 0.45 * (1 + 1e-9), 0.45 * (1 - 1e-12), 1.66, 450])
@pytest.mark.parametrize(
    "start", [{"S": 762, "I": 1}, {"S": 1e6, "I": 1e-6, "R": 10}, {"S": 5, "I": 700}, {"I": 3}, {"S": 3}]
)
def test_sir_agrees_with_time_stepping(beta, start):
    params = {"beta": beta, "gamma": 0.45}
    run, exact = epi.solve(epi.models.SIR, params, start, T, tol=1e-13), epi.exact.sir(params, start, T)
    for name in "SIR":
        np.testing.assert_allclose(exact[name], run[name], rtol=1e-7, atol=1e-13 * (name == "R") + 1e-200)


@pytest.mark.parametrize(
    "beta, gamma", [(1, 0), (1, 0.2), (1, 1), (1, 1 + 1e-13), (1, 1 - 1e-13), (1, 2), (900, 1)]
)
@pytest.mark.parametrize("start", [{"S": 9999, "I": 1}, {"S": 1, "I": 99}, {"S": 5}])
def test_sis_agrees_with_time_stepping(beta, gamma, start):
    params = {"beta": beta, "gamma": gamma}
    run, exact = epi.solve(epi.models.SIS, params, start, T, tol=1e-13), epi.exact.sis(params, start, T)
    for name in "SI":
        np.testing.assert_allclose(exact[name], run[name], rtol=1e-9)


def test_si_is_the_logistic_curve():
    infected = epi.exact.si({"beta": 1}, {"S": 9999, "I": 1}, T + 7)["I"]
    np.testing.assert_allclose(infected, 10_000 / (1 + 9999 * np.exp(-T)), rtol=1e-13)
    np.testing.assert_allclose(epi.exact.logistic(1, 10_000, 1, T), infected, rtol=1e-13)


@pytest.mark.parametrize("r0", [0.5, 1, 1 + 2**-20, 1.5, 30, 600])
@pytest.mark.parametrize("seeds", [2**-40, 2**-10])
def test_peak_and_final_size_against_80_digits(r0, seeds):
    params, start = {"beta": r0, "gamma": 1}, {"S": 1 - seeds, "I": seeds}
    with mpmath.workdps(80):
        a, s = mpmath.mpf(r0), mpmath.mpf(1 - seeds)
        escaped = -mpmath.lambertw(-a * s * mpmath.exp(-a)) / a
        peak = 1 - (1 + mpmath.log(a * s)) / a if a * s > 1 else seeds
        expected = [float(s - escaped), float(escaped), float(peak)]
    found = [*epi.exact.sir_final_size(params, start), epi.exact.sir_peak(params, start).height]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize(
    "beta, gamma, start, height, time",
    [
        (0.7, 0.2, {"S": 49_995, "I": 5}, 17_819.1, 20.49),
        (0.00015 * 5000, 0.25, {"S": 4999, "I": 1}, 1502.6, 18.57),
        (0.0001 * 5000, 0.25, {"S": 4999, "I": 1}, 767.6, 33.51),
        (0.0001 * 5000, 0.75, {"S": 4500, "I": 500}, 500, 0),
    ],
)
def test_published_peaks(beta, gamma, start, height, time):
    peak = epi.exact.sir_peak({"beta": beta, "gamma": gamma}, start)
    assert (round(peak.height, 1), round(peak.time, 2)) == (height, time)


def test_published_final_sizes():
    assert epi.exact.sir_final_size(
        {"beta": 0.7, "gamma": 0.2}, {"S": 49_995, "I": 5}
    ).escaped == pytest.approx(1700.57, abs=0.005)
    ros = {"beta": 0.07 * 103, "gamma": 0.5}, {"S": 100, "I": 3}
    assert epi.exact.sir_peak(*ros).height == pytest.approx(77.0067, abs=5e-5)
    assert epi.exact.sir_final_size(*ros).escaped == pytest.approx(5.46e-5, abs=5e-8)


def test_the_invariant_is_constant_along_a_run():
    params = {"beta": 1.66, "gamma": 0.45}
    run = epi.solve(epi.models.SIR, params, {"S": 700, "I": 1, "R": 62}, T)
    np.testing.assert_allclose(
        epi.exact.sir_invariant(params, run), 701 - 763 * 0.45 / 1.66 * np.log(700), rtol=1e-8
    )
