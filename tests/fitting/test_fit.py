import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import episupport as epi
from episupport.fitting import search

SIR, TRUTH, START = epi.models.SIR, {"beta": 0.9, "gamma": 0.3}, {"S": 9990, "I": 10}
DAYS = np.arange(1, 31)
RUN = epi.solve(SIR, TRUTH, START, np.arange(31))
ILL, NEW = pd.Series(RUN["I"][1:], DAYS), pd.Series(np.diff(RUN.flow("S -> I")), DAYS)


def fit(cases=ILL, model=SIR, **options):
    return epi.fit(
        model,
        cases,
        **{"observe": "I", "start": START, "t0": 0, "guess": {"beta": 0.6, "gamma": 0.2}, **options},
    )


@pytest.mark.parametrize("loss", ["least_squares", "poisson", "negative_binomial"])
@pytest.mark.parametrize("cases, observe", [(ILL, "I"), (NEW, "S -> I")])
def test_exact_counts_give_back_the_truth(cases, observe, loss):
    best = fit(cases, observe=observe, loss=loss)
    assert best.converged and best.params == pytest.approx(TRUTH, rel=1e-6)


def test_uneven_missing_and_unsorted_counts():
    holes = NEW.where(DAYS % 4 != 0)
    assert fit(holes[::-1], observe="S -> I").params == pytest.approx(TRUTH, rel=1e-6)
    assert fit(holes.dropna(), observe="S -> I", period=1).params == pytest.approx(TRUTH, rel=1e-6)
    lumped = NEW.cumsum().loc[[2, 3, 7, 12, 13, 20, 30]]
    with pytest.warns(epi.DataWarning, match="counts at 7, 12, 20, 30 follow absent rows.*period=1"):
        best = fit(lumped - lumped.shift(fill_value=0), observe="S -> I")
    assert best.params == pytest.approx(TRUTH, rel=1e-6)


@pytest.mark.parametrize("t0", ["2020-02-29", pd.Timestamp("2020-02-29"), -1, None])
def test_dates(t0):
    dated = NEW.set_axis(pd.date_range("2020-03-01", periods=30))
    best = fit(dated, observe="S -> I", t0=t0)
    assert best.params == pytest.approx(TRUTH, rel=1e-6)
    assert best.predict(["2020-03-10"]).loc["2020-03-10"] == pytest.approx(NEW[10], rel=1e-6)


def test_weeks_as_the_unit():
    dated = ILL.set_axis(pd.date_range("2020-03-08", periods=30, freq="7D"))
    assert fit(dated, t0="2020-03-01", unit="week").params == pytest.approx(TRUTH, rel=1e-6)


def test_initial_values_and_a_tiny_rate():
    model, params = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I"), {"beta": 1.3e-8, "gamma": 0.3}
    cases = pd.Series(epi.solve(model, params, {"S": 7e7, "I": 4000}, np.arange(31))["I"])
    best = fit(cases, model, start={"S": 7e7}, guess={"beta": 1e-8, "I": 1000}, fixed={"gamma": 0.3})
    assert best.params == pytest.approx(params, rel=1e-6, abs=0)
    assert best.start == pytest.approx({"S": 7e7, "I": 4000, "R": 0}, rel=1e-5)


def test_negative_binomial_against_scipy():
    y = np.random.default_rng(1).negative_binomial(8, 8 / (8 + NEW))

    def cost(x):
        beta, gamma, k = np.exp(x)
        mean = -np.diff(epi.exact.sir({"beta": beta, "gamma": gamma}, START, np.arange(31))["S"])
        return -stats.nbinom.logpmf(y, k, k / (k + mean)).sum()

    theirs = optimize.minimize(cost, np.log([0.9, 0.3, 8]), method="Nelder-Mead", tol=1e-7)
    best = fit(pd.Series(y, DAYS), observe="S -> I", loss="negative_binomial")
    assert [*best.params.values(), best.dispersion] == pytest.approx(np.exp(theirs.x), rel=2e-4)
    assert best.aic == pytest.approx(2 * theirs.fun + 6, abs=1e-5)


def test_seeded_starts_repeat():
    assert fit(starts=3, seed=5).params == fit(starts=3, seed=5).params


def test_a_product_of_parameters_is_not_identifiable():
    model = epi.Model("S -> I : a * b * S * I / 10000\nI -> R : gamma * I")
    with pytest.warns(epi.FitWarning, match="Not identifiable from these counts: a, b\\."):
        best = fit(model=model, guess={"a": 1, "b": 1, "gamma": 0.2})
    assert best.params["a"] * best.params["b"] == pytest.approx(0.9, rel=1e-6)


def test_a_bound_is_reported():
    with pytest.warns(epi.FitWarning, match="At a bound: gamma"):
        assert fit(bounds={"gamma": (0.1, 0.25)}).params["gamma"] == pytest.approx(0.25, rel=1e-4)


def test_running_out_of_iterations_is_reported(monkeypatch):
    monkeypatch.setattr(search, "MAX_ITERATIONS", 2)
    with pytest.warns(epi.FitWarning) as caught:
        assert not fit(starts=1).converged
    assert "did not converge" in str(caught[0].message)


@pytest.mark.parametrize("values", [0 * DAYS, 0 * DAYS + 1e9, DAYS % 2 * 500])
def test_a_hopeless_fit_ends_with_positive_rates_and_says_so(values):
    with pytest.warns(epi.FitWarning):
        assert min(fit(pd.Series(values, DAYS)).params.values()) > 0


def test_suspicious_counts_are_named():
    with pytest.raises(epi.InputError, match="negative at 4, 9"):
        fit(ILL.mask(ILL.index.isin([4, 9]), -1), loss="poisson")
    with pytest.warns(epi.DataWarning, match="from time 1 to 30. If they are cumulative"):
        fit(pd.Series(RUN["R"][1:], DAYS), observe="R", loss="poisson")
    with pytest.warns(epi.DataWarning, match="count at t0, 0, is left out"):
        assert len(fit(pd.concat([pd.Series({0: 7.0}), NEW]), observe="S -> I").cases) == 30


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"cases": [1, 2, 3]}, "pandas Series"),
        ({"cases": pd.Series([1, 2], ["a", "b"])}, "numbers or dates"),
        ({"cases": pd.Series(["1", "many"])}, "must be numbers"),
        ({"cases": pd.DataFrame({"a": ILL, "b": ILL})}, "columns a, b"),
        ({"cases": ILL[:1]}, "1 counts cannot determine 2"),
        ({"observe": "i"}, "Did you mean 'I'"),
        ({"observe": "S -> R"}, "no flow"),
        ({"guess": {"beta": 1}}, "Put gamma in guess"),
        ({"guess": {"betta": 1}}, "Did you mean 'beta'"),
        ({"guess": {"beta": 0, "gamma": 1}}, "must be positive"),
        ({"guess": {}, "fixed": TRUTH}, "nothing to estimate"),
        ({"fixed": {"gamma": 1}}, "both in guess and in fixed"),
        ({"guess": {"beta": 1}, "fixed": {"gamma": np.nan}}, "NaN"),
        ({"loss": "poison"}, "Did you mean 'poisson'"),
        ({"t0": 3}, "counts at 1, 2 come before t0"),
        ({"t0": "2020-01-01"}, "t0 must be a number"),
        ({"bounds": {"beta": (1, 2)}}, "within its bounds"),
        ({"starts": 0}, "starts must be"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(epi.InputError, match=cause):
        fit(**change)


@pytest.mark.parametrize("observe", ["I + R", "ever", "N - S"])
def test_a_formula_or_a_definition_can_be_observed(observe):
    best = fit(
        pd.Series((RUN["I"] + RUN["R"])[1:], DAYS), epi.Model(SIR.text + "ever = I + R"), observe=observe
    )
    assert best.params == pytest.approx(TRUTH, rel=1e-6)
    assert epi.plot(best).lines[0].get_ydata()[-1] == pytest.approx(10_000 - RUN["S"][-1])


@pytest.mark.parametrize(
    "observe, cause",
    [("I + Q", "no compartment 'Q'"), ("I +", "column 4"), ("3", "no compartment"), (3, "no compartment")],
)
def test_a_wrong_formula_is_refused(observe, cause):
    with pytest.raises(epi.InputError, match=cause):
        fit(observe=observe)


def test_a_formula_cannot_use_a_schedule():
    best = fit(guess={"beta": 0.6}, fixed={"gamma": epi.Schedule({0: 0.3, 9: 0.31})})
    with pytest.raises(epi.InputError, match="gamma is a Schedule"):
        best.interval("beta / gamma")
