import numpy as np
import pytest

import episupport as epi

SIR, PARAMS, START = epi.models.SIR, {"beta": 1.66, "gamma": 0.45}, {"S": 762, "I": 1}
METHODS = [{}, {"method": epi.rk4, "dt": 0.03}]
DECAY = epi.Model("E -> : E / 5")


@pytest.mark.parametrize("options", METHODS)
def test_a_pulse_is_not_stepped_over(options):
    pulse = epi.Schedule({0: 0, 50: 0.5, 51: 0})
    run = epi.solve(epi.Model("S -> V : v * S"), {"v": pulse}, {"S": 1000}, [0, 200], **options)
    assert run["S"][-1] == pytest.approx(606.531, abs=5e-4)
    assert run.flow("S->V")[-1] == pytest.approx(393.469, abs=5e-4)


@pytest.mark.parametrize(
    "bump, area", [("exp(-(t - 50)^2 * 25)", np.pi**0.5 / 5), ("max(0, 1 - 2 * abs(t - 50.5))", 0.5)]
)
def test_a_pulse_written_with_t_is_not_stepped_over(bump, area):
    run = epi.solve(epi.Model(f"S -> V : S * {bump}"), {}, {"S": 1000}, [0, 200])
    assert run["S"][-1] == pytest.approx(1000 * np.exp(-area), rel=1e-7)


@pytest.mark.parametrize("step", [1, 15_000])
def test_a_deep_trough_is_followed(step):
    params, start = {"beta": 0.5, "gamma": 0.1, "mu": 1 / 25550}, {"S": 99, "I": 1}
    dense = epi.solve(epi.models.ENDEMIC_SIR, params, start, np.arange(0, 15_000.01, 0.25))
    assert dense["I"].min() == pytest.approx(1.902e-111, rel=3e-4, abs=0)
    assert dense["I"][dense["I"].argmin() :].max() == pytest.approx(4.5246, abs=1e-4)
    sparse = epi.solve(epi.models.ENDEMIC_SIR, params, start, np.arange(0, 15_001, step))
    np.testing.assert_allclose(sparse.u[-1], dense.u[-1], rtol=1e-4)


def test_a_trough_in_a_compartment_that_starts_empty():
    model = epi.Model("-> I : imported\nI -> : I\n-> I : growth * I")
    params = {"imported": epi.Schedule({0: 0, 1: 1, 2: 0}), "growth": epi.Schedule({0: 0, 202: 2})}
    run = epi.solve(model, params, {}, [0, 402])
    assert run["I"][-1] == pytest.approx(1 - np.exp(-1), rel=1e-6)


@pytest.mark.parametrize("options", [*METHODS, {"method": epi.implicit_euler, "dt": 0.5}])
@pytest.mark.parametrize("rate", ["b * S * I / N", "b / N * S * I", "b * S * (I / N)", "b * S * I * N^-1"])
def test_an_empty_population_has_no_flow(rate, options):
    run = epi.solve(epi.Model(f"N = S + I\nS -> I : {rate}"), {"b": 2}, {}, [0, 1], **options)
    assert not run.u.any()


def test_a_compartment_may_run_dry():
    run = epi.solve(epi.Model("S -> V : sqrt(S)"), {}, {"S": 4}, [0, 2, 30])
    np.testing.assert_allclose(run["S"], [4, 1, 0], atol=1e-8)


@pytest.mark.parametrize("options", METHODS)
def test_flows_account_for_the_change_in_a_compartment(options):
    model = epi.Model("-> S : 2\nS -> I : S / 9\nS -> I : S * I / 99\nI -> : I / 3")
    run = epi.solve(model, {}, {"S": 50, "I": 2}, [1, 2, 9], **options)
    np.testing.assert_allclose(run.flow("-> S"), [0, 2, 16])
    np.testing.assert_allclose(run.flow("S -> I") - run.flow("I ->"), run["I"] - 2, rtol=1e-7)


def test_a_run_does_not_change_with_its_arguments():
    params, start, times = dict(PARAMS), dict(START), np.array([0.0, 5])
    run = epi.solve(SIR, params, start, times)
    params["beta"], start["I"], times[1] = 0, 50, 9
    assert run.flow("S -> I")[-1] == pytest.approx(762 - run["S"][-1])
    assert run.to_frame().loc[5.0].tolist() == run.u[1].tolist()


@pytest.mark.parametrize("options", METHODS)
def test_one_time_gives_the_start(options):
    assert epi.solve(SIR, PARAMS, START, [3], **options).u.tolist() == [[762, 1, 0]]


def test_steps_are_at_most_dt_and_land_on_every_time_and_change():
    seen = []

    def spy(f, t, u, dt):
        seen.append((t, dt))
        return epi.euler(f, t, u, dt)

    epi.solve(
        SIR, {"beta": epi.Schedule({0: 1, 0.45: 2}), "gamma": 1}, START, [0, 0.1 + 0.2, 1], method=spy, dt=0.1
    )
    t, dt = np.transpose(seen)
    assert len(t) == 3 + 2 + 6 and dt.max() <= 0.1 * (1 + 1e-12)
    np.testing.assert_allclose(t[1:], (t + dt)[:-1])
    assert t[5] == 0.45


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"params": {"betta": 1, "gamma": 1}}, "Did you mean 'beta'"),
        ({"params": {"beta": 1}}, "No value was given for gamma"),
        ({"params": {**PARAMS, "N": 763}}, "defines N"),
        ({"params": {"beta": np.nan, "gamma": 1}}, "beta must be a finite number, not NaN"),
        ({"params": {"beta": "1", "gamma": 1}}, "beta must be a number"),
        ({"params": {"beta": 1, "gamma": -1}}, "gamma = -1"),
        ({"params": {"beta": epi.Schedule({1: 1}), "gamma": 1}}, "no value at t = 0"),
        ({"params": [1, 2]}, "dictionary"),
        ({"start": {"S": -1}}, "S cannot be negative"),
        ({"start": {"s": 1}}, "Did you mean 'S'"),
        ({"start": {"S": np.nan}}, "NaN"),
        ({"times": [0, 2, 1]}, "1 follows 2"),
        ({"times": [0, np.nan]}, "NaN"),
        ({"times": 14}, "list of numbers"),
        ({"times": ["0", "1"]}, "must be numbers"),
        ({"times": range(10**10)}, "limit is 100,000,000"),
        ({"dt": 0.1}, "needs a fixed-step method"),
        ({"method": epi.rk4}, "needs its step"),
        ({"method": "rk4", "dt": 0.1}, "such as epi.rk4"),
        ({"method": epi.rk4, "dt": 0}, "dt must be positive"),
        ({"method": epi.rk4, "dt": 1e-15}, "limit is 2e\\+10"),
        ({"method": lambda f, t, u, dt: None, "dt": 0.1}, "must return the new state"),
        ({"tol": 1e-20}, "at least 1e-13"),
        ({"model": "S -> I : S"}, "epi.Model"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.solve(**{"model": SIR, "params": PARAMS, "start": START, "times": [0, 1], **change})


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("rate", ["S / k", "log(k - S)"])
def test_an_undefined_rate_is_refused(rate, options):
    with pytest.raises(epi.InputError, match="division by zero"):
        epi.solve(epi.Model(f"S -> : {rate}"), {"k": 0}, {"S": 1}, [0, 1], **options)


def test_growth_without_bound_is_refused():
    with pytest.raises(epi.InputError, match="without bound"):
        epi.solve(epi.Model("-> S : S^2"), {}, {"S": 1}, [0, 2])


def test_a_model_that_overdraws_a_compartment_warns():
    with pytest.warns(epi.ModelWarning, match="S is negative at t = 3"):
        epi.solve(epi.Model("S -> V : 5"), {}, {"S": 10}, [0, 1, 3])


def heun(f, t, u, dt):
    return u + dt / 2 * (f(t, u) + f(t + dt, u + dt * f(t, u)))


@pytest.mark.parametrize("method, limit", [(epi.euler, "10"), (heun, "10"), (epi.rk4, "13.92")])
def test_a_step_past_the_limit_runs_and_names_the_limit(method, limit):
    with pytest.warns(epi.StabilityWarning, match=f"largest safe step is {limit}\\.$"):
        run = epi.solve(DECAY, {}, {"E": 1}, [0, 150], method=method, dt=15)
    assert abs(run["E"][-1]) > 10


def test_the_safe_step_is_safe():
    assert epi.solve(DECAY, {}, {"E": 1}, [0, 1392], method=epi.rk4, dt=13.92)["E"][-1] < 1


def test_a_slow_spiral_that_euler_unwinds_is_noticed():
    params = {"beta": 1.5, "gamma": 0.1, "mu": 1e-4}
    start = {"S": 0.0667, "I": 0.00095, "R": 0.93235}
    with pytest.warns(epi.StabilityWarning, match="largest safe step"):
        epi.solve(epi.models.ENDEMIC_SIR, params, start, [0, 2500], method=epi.euler, dt=20)
