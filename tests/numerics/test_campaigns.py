import numpy as np
import pandas as pd
import pytest
from pytest import approx

import episupport as epi

YEARLY = epi.Model("S -> V : p * S at 30 every 365")
GRID = epi.Grid(0, 1, nodes=3)
SOLVERS = {
    "adaptive": epi.solve,
    "fixed": lambda *job: epi.solve(*job, method=epi.rk4, dt=0.1),
    "implicit": lambda *job: epi.solve(*job, method=epi.implicit_euler, dt=5),
    "grid": lambda *job: epi.solve_pde(*job, grid=GRID, diffusion={}, dt=0.1),
    "random": lambda *job: epi.simulate(*job, runs=2, seed=0),
}


def along(values):
    """One value for each time, from any solver."""
    return values if values.ndim == 1 else values[-1] if values.dtype.kind == "i" else values[:, 1]


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
class TestEverySolver:
    @pytest.mark.parametrize(
        "times, left",
        [
            ([0, 29, 30, 400], [1000, 1000, 600, 360]),
            ([30, 31, 395], [600, 600, 360]),
            ([30], [600]),
            ([31, 394], [1000, 1000]),
            ([-400, 29], [1000, 1000]),
        ],
    )
    def test_the_state_is_the_one_after_the_move(self, solver, times, left):
        run = solver(YEARLY, {"p": 0.4}, {"S": 1000}, times)
        assert along(run["S"]) == approx(left) and along(run.flow("S -> V")) == approx(1000 - np.array(left))

    def test_times_from_parameters_lists_and_dates(self, solver):
        model = epi.Model("-> I : doses at day, day + 2")
        params = {"day": "2020-03-02", "doses": epi.Schedule({0: 5, 3: 7})}
        assert along(solver(model, params, {}, pd.date_range("2020-03-01", periods=4))["I"]) == approx(
            [0, 5, 5, 12]
        )

    def test_round_off_does_not_put_a_campaign_after_its_time(self, solver):
        assert along(solver(epi.Model("-> I : 1 at 0 every 0.1"), {}, {}, [0, 0.3, 0.7])["I"]) == approx(
            [1, 4, 8]
        )

    def test_campaigns_that_fall_together_see_the_same_state(self, solver):
        run = solver(epi.Model("A -> B : A at 1\nB -> C : B at 1"), {}, {"A": 3, "B": 5}, [0, 1])
        assert [along(run[name])[-1] for name in "ABC"] == approx([0, 3, 5])

    @pytest.mark.parametrize(
        "text, cause",
        [
            ("S -> V : 600 at 1 every 1", "t = 2 a campaign would take 600 people from S, which holds 400"),
            ("S -> V : 600 at 1\nS -> W : 600 at 1", "take 1200 people from S"),
            ("S -> V : 600 - S at 1", "would move -400"),
        ],
    )
    def test_an_overdraft_is_an_error(self, solver, text, cause):
        with pytest.raises(epi.InputError, match=cause):
            solver(epi.Model(text), {}, {"S": 1000}, [0, 3])


def test_pulse_vaccination_against_its_closed_form():
    model = epi.Model("V -> S : w * V\nS -> V : p * S at 0 every 2")
    decay = np.exp(-0.6)
    just_after = 0.6 * (1 - decay) / (1 - 0.6 * decay)
    job = model, {"w": 0.3, "p": 0.4}, {"S": 1000}, [0, 60]
    for name in ("adaptive", "fixed", "grid"):
        assert along(SOLVERS[name](*job)["S"])[-1] == approx(1000 * just_after, rel=1e-7)
    last = epi.simulate(*job, runs=60, seed=1)["S"][:, -1]
    assert last.mean() == approx(1000 * just_after, abs=4 * last.std() / np.sqrt(60))


def test_random_rounding_keeps_the_mean_and_never_overdraws():
    runs = epi.simulate(
        epi.Model("S -> A : 0.3 * S at 1\nS -> B : 0.7 * S at 1"), {}, {"S": 5}, [0, 1], runs=400, seed=0
    )
    assert not runs["S"][:, -1].any() and set(runs["A"][:, -1]) == {1, 2}
    assert runs["A"][:, -1].mean() == approx(1.5, abs=0.1)


def test_a_held_end_keeps_its_value():
    grid = epi.Grid(0, 1, nodes=5, ends=(8, None))
    run = epi.solve_pde(
        epi.Model("u -> : x * u / 2 + 1 at 0"), {}, {"u": 8}, [0], grid=grid, diffusion={"u": 1}, dt=1
    )
    assert run["u"][0] == approx([8, 6, 5, 4, 3])


def test_the_share_and_the_day_of_a_campaign_can_be_fitted():
    model = epi.Model(epi.models.SIR.text + "S -> R : p * S at day")
    known, start = {"beta": 0.5, "gamma": 0.2}, {"S": 9990, "I": 10}
    cases = epi.solve(model, {**known, "p": 0.4, "day": 14.3}, start, range(41)).to_frame()["I"]
    best = epi.fit(model, cases, observe="I", start=start, fixed=known, guess={"p": 0.2, "day": 35})
    assert best.estimates == approx({"p": 0.4, "day": 14.3}, rel=1e-5)


@pytest.mark.parametrize(
    "use",
    [epi.r0, epi.equilibria, epi.propagator, epi.Model.rhs, lambda model, _: model.equations()]
    + [lambda model, params: epi.continuation(model, params, "beta", (0, 1))],
)
def test_what_cannot_take_campaigns_says_so(use):
    with pytest.raises(epi.InputError, match="cannot take campaigns, such as S -> R : S / 2 at 3"):
        use(epi.Model(epi.models.SIR.text + "S -> R : S / 2 at 3", ["I"]), {"beta": 1, "gamma": 1})


@pytest.mark.parametrize(
    "line, params, cause",
    [
        ("S at 2020-11-15", {}, "2020-11-15 would be worked out as arithmetic"),
        ("S at 15/11/2020", {}, "arithmetic"),
        ("S * max(0, t - 2020/3/5)", {}, "arithmetic"),
        ("S at 1,000", {}, "without a comma"),
        ("S at S", {}, "cannot depend on S"),
        ("S every 3", {}, "needs its first time"),
        ("S at 0 every k", {"k": 0}, "must be positive"),
        ("S at 0 every 1e-9", {}, "limit"),
        ("S at k", {"k": epi.Schedule({0: 1})}, "needs a constant"),
    ],
)
def test_bad_campaigns(line, params, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.solve(epi.Model("S -> V : " + line), params, {"S": 1}, [0, 1])


def test_the_words_are_still_free_as_names():
    model = epi.Model("at -> every : at * sum at every_ every leaving")
    run = epi.solve(model, {"sum": 0.5, "every_": 0, "leaving": 1}, {"at": 8}, [0, 1])
    assert run["every"] == approx([4, 6])
