import numpy as np
import pytest

import episupport as epi

SIR = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I")
POPULATIONS = {"la_gloria": 2100, "care_homes": 300_000, "sixth_wave": 47e6}
ISLAND = {"Lambda": 1 / 7, "sigma": 1 / 3, "gamma": 1 / 11, "omega": 1 / 60, "mu": 1 / 29200}


def setting(name):
    cases = epi.dataset(name)
    return cases, {"S": POPULATIONS[name] - cases.iloc[0], "I": cases.iloc[0]}


@pytest.mark.parametrize(
    "name, beta, gamma, rmse",
    [
        ("la_gloria", 0.0008, 0.25, 256.3),
        ("la_gloria", 0.00095, 0.2, 269.7),
        ("care_homes", 6.48e-6, 1.2, 5863.9),
        ("care_homes", 6.15e-6, 1.2, 6996.9),
        ("sixth_wave", 3.57e-8, 1.2, 90_406),
    ],
)
def test_published_estimates(name, beta, gamma, rmse):
    cases, start = setting(name)
    run = epi.solve(SIR, {"beta": beta, "gamma": gamma}, start, cases.index)
    assert np.sqrt(np.mean((run["I"] - cases) ** 2)) == pytest.approx(rmse, abs=0.05 if rmse < 1e4 else 0.5)


@pytest.mark.parametrize(
    "name, guess, expected, rmse",
    [
        ("la_gloria", (0.0008, 0.25), (5.34452e-4, 0.147396), 86.9),
        ("care_homes", (6.48e-6, 1.2), (8.35244e-6, 1.71156), 1392.1),
    ],
)
def test_least_squares(name, guess, expected, rmse):
    cases, start = setting(name)
    best = epi.fit(SIR, cases, observe="I", start=start, guess={"beta": guess[0], "gamma": guess[1]})
    assert list(best.params.values()) == pytest.approx(expected, rel=4e-6, abs=0)
    assert best.rmse == pytest.approx(rmse, abs=0.05)


def test_the_sixth_wave():
    cases, start = setting("sixth_wave")
    best = epi.fit(SIR, cases, observe="I", start=start, guess={"beta": 5e-8}, fixed={"gamma": 1.2})
    assert (f"{best.params['beta']:.5e}", round(best.rmse)) == ("3.62875e-08", 38_620)
    for beta, peak in ((3.57e-8, (2.125, 15.66)), (best.params["beta"], (2.312, 15.05))):
        height, time = epi.exact.sir_peak({"beta": beta * 47e6, "gamma": 1.2}, start)
        assert (round(height / 1e6, 3), round(time + 1, 2)) == peak
    with pytest.warns(epi.FitWarning, match="gamma"):
        assert (
            min(
                epi.fit(
                    SIR, cases, observe="I", start=start, guess={"beta": 3.57e-8, "gamma": 1.2}
                ).params.values()
            )
            > 0
        )


def test_what_happened():
    happened, inputs = epi.dataset("spain_weekly"), epi.dataset("sixth_wave")
    assert (happened.idxmax(), happened.max(), len(happened)) == (12, 967_203, 22)
    assert inputs.index[(inputs / happened[:11] - 1).abs() > 0.001].tolist() == [6, 11]


@pytest.mark.parametrize(
    "observe, options, beta",
    [
        ("E", {"method": epi.rk4, "dt": 5, "fixed": {**ISLAND, "Lambda": 1 / 17}}, 0.39768),
        ("E", {}, 0.39955),
        ("S -> E", {}, 0.38250),
        ("E -> I", {}, 0.40720),
    ],
)
@pytest.mark.filterwarnings("ignore:dt = 5 is past the stability limit of rk4")
def test_the_island(observe, options, beta):
    cases = epi.dataset("island").iloc[1:]
    best = epi.fit(
        epi.models.ISLAND,
        cases,
        observe=observe,
        start={"S": 3929, "E": 1},
        t0=0,
        guess={"beta": 0.5},
        **{"fixed": ISLAND, **options},
    )
    assert best.params["beta"] == pytest.approx(beta, abs=5e-6)
