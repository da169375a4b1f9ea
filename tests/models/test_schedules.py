import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import episupport as epi

DECAY = epi.Model("S -> V : v * S")
DAYS = pd.date_range("2020-03-01", "2020-03-11")
# Each with its integral from 0 to 10.
DOSES = {
    "lists": (epi.Schedule([4, 0], [0.3, 0.1]), 2.2),
    "series": (epi.Schedule(pd.Series([0.1, 0.3], [0, 4])), 2.2),
    "repeating": (epi.Schedule({0: 0.1, 1: 0.3}, repeat=5), 2.6),
    "repeating backwards": (epi.Schedule({22: 0.1, 23: 0.3}, repeat=5), 2.6),
    "a cycle that is no whole number": (epi.Schedule({0: 0, 0.05: 0.2}, repeat=0.1), 1.0),
    "linear": (epi.Schedule({0: 0, 10: 0.2}, between="linear"), 1.0),
    "linear, then held": (epi.Schedule({-4: 0.4, 4: 0, 6: 0.1}, between="linear"), 0.9),
    "a sawtooth": (epi.Schedule({0: 0, 1: 0.2, 5: 0}, repeat=5, between="linear"), 1.0),
}


@pytest.mark.slow
@pytest.mark.parametrize("schedule, dose", DOSES.values(), ids=DOSES)
def test_every_solver_follows_every_kind(schedule, dose):
    job, left = (DECAY, {"v": schedule}, {"S": 1000}, [0, 10]), 1000 * np.exp(-dose)
    assert epi.solve(*job)["S"][-1] == approx(left, rel=1e-7)
    assert epi.solve(*job, method=epi.rk4, dt=0.02)["S"][-1] == approx(left, rel=1e-7)
    spatial = epi.solve_pde(*job, grid=epi.Grid(0, 1, nodes=3), diffusion={"S": 1}, dt=0.02)
    assert spatial["S"][-1] == approx(left, rel=1e-7)
    assert epi.propagator(*job[:2], method=epi.rk4, steps=500)(0, 10, [1000, 0])[0] == approx(left, rel=1e-7)
    assert epi.simulate(*job, runs=4, seed=0)["S"][:, -1].mean() == approx(left, abs=4 * np.sqrt(250 / 4))
    assert pickle.loads(pickle.dumps(schedule)) == schedule


@pytest.mark.parametrize("key", [str, pd.Timestamp, np.datetime64, datetime.date.fromisoformat])
@pytest.mark.parametrize("times", [DAYS, list(DAYS.date), DAYS.to_numpy(), DAYS.tz_localize("Asia/Tokyo")])
def test_dates(key, times):
    schedule = epi.Schedule({key("2020-02-01"): 0, key("2020-03-09"): 0.5})
    run = epi.solve(DECAY, {"v": schedule}, {"S": 1}, times)
    assert run.to_frame().loc["2020-03-11", "S"] == approx(np.exp(-1), rel=1e-7)
    assert run.t.tolist() == list(range(11)) and list(run.dates) == list(DAYS)
    assert (schedule("2020-03-08"), schedule(key("2020-03-09"))) == (0, 0.5)


def test_dates_in_the_other_solvers_and_on_their_plots():
    weekends = epi.Schedule({"2020-01-06": 0, "2020-01-11": 50}, repeat=pd.Timedelta(weeks=1))
    job = DECAY, {"v": weekends}, {"S": 9}, DAYS[1:]
    runs = epi.simulate(*job, seed=0)
    spatial = epi.solve_pde(
        *job[:1], {"v": weekends.with_values([0, 1])}, *job[2:], grid=epi.Grid(0, 1, 3), diffusion={}, dt=0.05
    )
    assert runs.to_frame().loc[0, "S"].loc[["2020-03-07", "2020-03-08"]].tolist() == [9, 0]
    assert spatial.to_frame().loc["2020-03-11", "S"].tolist() == approx([9 * np.exp(-2)] * 3)
    assert epi.plot(runs).get_xlabel() == epi.plot(epi.solve(*job)).get_xlabel() == "date"
    assert epi.plot(spatial).get_ylabel() == epi.plot(spatial, kind="totals").get_xlabel() == "date"


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: epi.Schedule([0, 1]), "needs times and values"),
        (lambda: epi.Schedule([0, 1], [2]), "has 1 for 2"),
        (lambda: epi.Schedule([0, 1, 1], [2, 3, 4]), "several values for t = 1"),
        (lambda: epi.Schedule({0: 1, "2020-01-01": 2}), "unless all are dates"),
        (lambda: epi.Schedule({"01/02/2020": 2}), "year first"),
        (lambda: epi.Schedule(pd.Series([1, np.nan])), "NaN"),
        (lambda: epi.Schedule({0: 1, 7: 2}, repeat=7), "within one cycle"),
        (lambda: epi.Schedule({0: 1}, repeat=0), "positive"),
        (lambda: epi.Schedule({0: 1}, between="liner"), "Did you mean 'linear'"),
        (lambda: epi.solve(DECAY, {"v": epi.Schedule({"2020-03-01": 1})}, {}, [0, 1]), "must be dates too"),
        (
            lambda: epi.solve(DECAY, {"v": epi.Schedule({"2020-03-02": 1})}, {}, DAYS),
            "no value on 2020-03-01",
        ),
        (lambda: epi.solve(DECAY, {"v": "2020-03-05"}, {}, DAYS), "v must be a number"),
        (lambda: epi.solve(DECAY, {"v": pd.Series(1, DAYS)}, {}, DAYS), "epi.Schedule"),
        (lambda: epi.solve(DECAY, {"v": 1}, {}, DAYS[::-1]), "2020-03-10 follows 2020-03-11"),
        (lambda: epi.solve(DECAY, {"v": epi.Schedule({0: 1}, repeat=1e-9)}, {}, [0, 1]), "limit"),
        (
            lambda: epi.solve(DECAY, {"v": epi.Schedule({0: 1, 9: -8}, between="linear")}, {}, [0, 2]),
            "negative",
        ),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(epi.InputError, match=cause):
        make()


def test_any_definition_can_be_read_and_plotted():
    model = epi.Model(
        epi.models.SIR.text + "Rt = beta * S / N / gamma\nreported = rho * I\nfixed = 2 * gamma"
    )
    params = {"beta": epi.Schedule({0: 2, 1: 0.5}), "gamma": 0.5}
    job = {"S": 90, "I": 10}, [0, 1, 2]
    run = epi.solve(model, {**params, "rho": 0.1}, *job)
    assert run["N"] == approx([100] * 3) and run["fixed"].tolist() == [1] * 3
    assert run["beta"].tolist() == [2, 0.5, 0.5]
    assert run["Rt"] == approx([4, 1, 1] * run["S"] / 100) and run["reported"] == approx(run["I"] / 10)
    assert epi.plot(run, only="Rt").lines[0].get_ydata() == approx(run["Rt"])
    runs = epi.simulate(model, params, *job, runs=2, seed=0)
    assert runs["Rt"] == approx([4, 1, 1] * runs["S"] / 100)
    spatial = epi.solve_pde(
        model, {**params, "gamma": lambda x: 1 + x}, *job, grid=epi.Grid(0, 1, 3), diffusion={}, dt=0.1
    )
    assert spatial["Rt"][0] == approx(1.8 / np.array([1, 1.5, 2])) and spatial.total("N") == approx([100] * 3)
    for name, cause in [
        ("reported", "No value was given for rho"),
        ("rt", "mean 'Rt'"),
        ("S -> I", "run.flow"),
    ]:
        with pytest.raises(epi.InputError, match=cause):
            runs[name]
