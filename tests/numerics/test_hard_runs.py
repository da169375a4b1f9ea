"""Runs that could go quietly wrong: overflow, pulses, ringing, threads and other processes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import episupport as epi

DECAY, RATES, START = epi.Model("S -> V : v * S"), {"beta": 0.5, "gamma": 0.1}, {"S": 999, "I": 1}


@pytest.mark.parametrize(
    "switch", ["1 / (1 + exp(10 * (t - 10)))", "1 - exp(10 * (t - 10)) / (1 + exp(10 * (t - 10)))"]
)
@pytest.mark.parametrize("options", [{}, {"method": epi.rk4, "dt": 0.01}])
def test_a_switch_whose_exponential_overflows(switch, options):
    run = epi.solve(epi.Model(f"S -> V : S / 100 * ({switch})"), {}, {"S": 1}, [0, 120], **options)
    assert run["S"][-1] == approx(np.exp(-0.1), rel=1e-7)


def test_a_very_short_pulse():
    job = DECAY, {"v": epi.Schedule({0: 0, 1000: 2.0**27, 1000 + 2.0**-27: 0})}, {"S": 1}, [0, 2000]
    assert epi.solve(*job)["S"][-1] == approx(1 / np.e, rel=1e-7)
    with pytest.warns(epi.StabilityWarning, match="as a campaign"):
        epi.solve(*job, method=epi.euler, dt=1)


@pytest.mark.parametrize("groups, days", [(None, 50.3), (2, [50.3, 777.7])])
def test_a_very_short_pulse_in_a_formula(groups, days):
    model = epi.Model("S -> V : S * 1000 * exp(-1e6 * (t - day)^2)", groups=groups)
    job, left = (model, {"day": days}, {"S": 200}, [0, 1000]), 200 * np.exp(-np.sqrt(np.pi))
    assert epi.solve(*job)["S"][-1] == approx(left, rel=1e-6)
    assert epi.simulate(*job, seed=0)["S"][0, -1] == approx(left, abs=22)


def test_ringing_after_a_sharp_start_is_reported_with_a_cure():
    grid = epi.Grid(0, 1, nodes=101)
    job = epi.models.HEAT, {}, {"u": 100.0 * (np.abs(grid.x - 0.5) < 0.145)}, [0, 1]
    with pytest.warns(epi.StabilityWarning, match="u rings.*method='lie'"):
        epi.solve_pde(*job, grid=grid, diffusion={"u": 0.1}, dt=0.05)
    assert np.ptp(epi.solve_pde(*job, grid=grid, diffusion={"u": 0.1}, dt=0.05, method="lie")["u"][-1]) < 3


def test_adaptive_solves_in_threads_do_not_interfere():
    def peak(beta):
        return epi.solve(epi.models.SIR, {**RATES, "beta": beta}, START, range(200))["I"].max()

    betas = np.linspace(0.2, 2, 64)
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(peak, betas)) == list(map(peak, betas))


def test_a_stepper_that_cannot_be_imported_reaches_a_spawned_process():
    def midpoint(f, t, u, dt):
        return u + dt * f(t + dt / 2, u + dt / 2 * f(t, u))

    coarse, fine = (epi.propagator(epi.models.SIR, RATES, method=midpoint, steps=n) for n in (1, 10))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = epi.parareal(coarse, fine, START, range(5), executor=pool)
    assert result.u == approx(epi.parareal(coarse, fine, START, range(5)).u)


def test_a_stepper_that_prints_shows_each_step_once_in_numbers(capsys):
    def talkative(f, t, u, dt):
        print(t, u)
        return u + dt * f(t, u)

    epi.solve(DECAY, {"v": 0.5}, {"S": 8}, [0, 2], method=talkative, dt=1)
    assert capsys.readouterr().out == "0.0 [8. 0.]\n1.0 [4. 4.]\n"
