"""Numbers in docs/verification.md that no other test holds, and that page's references to tests."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from published_scheme import published_splitting
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import episupport as epi

ROOT = Path(__file__).resolve().parent.parent
SIR, SEIJR = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I"), epi.models.SEIJR
ISLAND = {"Lambda": 1 / 7, "sigma": 1 / 3, "gamma": 1 / 11, "omega": 1 / 60, "mu": 1 / 29200}
DAYS = 0.03 * np.arange(1334)
SPAIN = 47e6


def test_every_test_named_in_the_docs_exists():
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    named = re.findall(r"`(tests/[\w/]+\.py)::(test_\w+)`", page)
    assert 0 < len(named) == page.count("::")
    for path, name in named:
        tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
        assert name in {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}, (path, name)


def test_the_first_school_table_has_negative_susceptibles():
    pencil, dt = {"beta": 2 / 762, "gamma": 0.5}, 14 / 13
    with pytest.warns(epi.StabilityWarning, match="S is negative"):
        run = epi.solve(SIR, pencil, {"S": 762, "I": 1}, dt * np.arange(15), method=epi.euler, dt=dt)
    first = np.argmax(run["S"] < 0)
    assert (first, round(run.t[first], 1), round(run["S"][first], 1)) == (8, 8.6, -17.6)


def test_parareal_with_the_1000_steps_of_the_listing():
    def corrections(steps):
        pair = (epi.propagator(SIR, {"beta": 0.07, "gamma": 0.5}, steps=n) for n in (1, steps))
        slices = 1000 // steps  # 16 does not divide 1,000, so that run stops at t = 9.92
        return epi.parareal(*pair, [100, 3, 0], 0.01 * steps * np.arange(slices + 1)).iterations

    assert [corrections(steps) for steps in (2, 4, 8, 10, 16)] == [6, 8, 11, 12, 15]


def test_the_island_step_is_past_the_stability_limit():
    with pytest.warns(epi.StabilityWarning, match=r"largest safe step is 4\.674"):
        epi.fit(
            epi.models.ISLAND,
            epi.dataset("island").iloc[1:],
            observe="E",
            start={"S": 3929, "E": 1},
            t0=0,
            guess={"beta": 0.4},
            fixed={**ISLAND, "Lambda": 1 / 17},
            method=epi.rk4,
            dt=5,
        )


@pytest.mark.parametrize(
    "name, population, gamma, beta",
    [
        ("la_gloria", 2100, 0.25, "8.08e-04"),
        ("care_homes", 300_000, 1.2, "6.48e-06"),
        ("sixth_wave", SPAIN, 1.2, "5.41e-08"),
    ],
)
def test_estimates_from_the_first_two_counts(name, population, gamma, beta):
    (t0, first), (t1, second) = epi.dataset(name).iloc[:2].items()
    slope = (second - first) / (t1 - t0)
    assert f"{(slope + gamma * first) / ((population - first) * first):.2e}" == beta


def test_the_week_of_the_least_squares_peak():
    peak = epi.exact.sir_peak({"beta": 3.62875e-8 * SPAIN, "gamma": 1.2}, {"S": SPAIN - 8932, "I": 8932})
    assert round(1 + peak.time, 3) == 15.045


def test_unbounded_rates_go_negative_on_the_sixth_wave():
    """epi.fit keeps rates positive, so this fit is SciPy's. The state is in fractions of the population."""
    cases = epi.dataset("sixth_wave") / SPAIN

    def misses(rates):
        def f(t, u):
            return [-rates[0] * u[0] * u[1], (rates[0] * u[0] - rates[1]) * u[1]]

        start = [1 - cases[1], cases[1]]
        return solve_ivp(f, (1, 11), start, t_eval=cases.index, rtol=1e-10, atol=1e-14).y[1] - cases

    beta, gamma = least_squares(misses, [3.57e-8 * SPAIN, 1.2], gtol=1e-14).x
    assert beta < 0 and round(gamma, 2) == -0.48


def test_the_two_weeks_that_differ():
    printed, today = epi.dataset("sixth_wave"), epi.dataset("spain_weekly")
    assert printed.loc[[6, 11]].tolist() == [86_478, 1_069_789]
    assert today.loc[[6, 11]].tolist() == [49_035, 789_789]


def test_the_weekly_totals_for_spain():
    weeks = epi.dataset("spain_weekly").tolist()
    assert weeks[:8] == [8931, 20_908, 24_898, 39_584, 57_385, 49_035, 137_034, 195_239]
    assert weeks[8:15] == [397_395, 734_885, 789_789, 967_203, 856_387, 680_363, 434_218]
    assert weeks[15:] == [277_435, 185_094, 119_524, 158_901, 87_549, 100_663, 127_039]


@pytest.mark.parametrize(
    "mode, printed, last_places",
    [
        (0, [0.20448052647015, 0.0000052047612, 0.0000000000073], [1e-12, 1e-13, 1e-13]),
        (1, [0.2245908153, 0.0008812651, 0.0000000098], [1e-10, 1e-10, 1e-10]),
    ],
)
def test_routh_conditions_with_denominators_cleared(mode, printed, last_places):
    params = epi.sars.params(1)
    state = epi.equilibria(SEIJR, params)[-1].state
    D = np.diag([epi.sars.diffusion().get(name, 0) for name in SEIJR.compartments])
    matrix = SEIJR.jacobian(params, state) - (mode * np.pi / 4) ** 2 * D
    _, c1, c2, c3, c4, _ = epi.routh_hurwitz(epi.characteristic_polynomial(matrix)).first_column
    cleared = np.array([c1 * c2, c1 * c2 * c3, c1**2 * c2 * c3 * c4])
    assert np.all(np.abs(cleared - printed) < last_places), cleared


def test_the_seijr_lifetime():
    assert round(1 / epi.sars.params(1)["mu"] / 365, 1) == 80.6


def test_the_day_on_which_the_diagnosed_peak():
    run = epi.solve(SEIJR, epi.sars.params(1), {"S": 0.98, "I": 0.02}, DAYS, method=epi.euler, dt=0.03)
    assert round(DAYS[run["J"].argmax()]) == 23


@pytest.mark.parametrize("condition", ["i", "ii", "iv"])
def test_ghost_nodes_hardly_move_the_seijr_table(condition):
    def summary(ghosts):
        states = published_splitting(condition, True, ghosts=ghosts)
        centre = states[:, :, states[0, 0].argmax()]
        return np.array([*centre[100:, 1:4].max(axis=0), centre[-1, 0], centre[-1, 4]])

    assert 0 < np.abs(summary(True) - summary(False)).max() < 3e-4
