"""What counts are compared with. Most are exact, so that a right fit returns the truth."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import episupport as epi

SIR, TRUTH, START = epi.models.SIR, {"beta": 0.3, "gamma": 0.2}, {"S": 99_990, "I": 10}
RUN = epi.solve(SIR, TRUTH, START, range(183))
EVER, ILL = pd.Series(RUN.flow("S -> I")), pd.Series(RUN["I"])
NEW = EVER.diff().dropna()
EYAM = pd.DataFrame(  # Raggett (1982)
    {"well": [235, 201, 153, 121, 110, 97, 83], "ill": [14, 22, 29, 20, 8, 8, 0]}, [0.5, 1, 1.5, 2, 2.5, 3, 4]
)


def fit(cases, observe="S -> I", model=SIR, **options):
    defaults = {"start": START, "t0": 0, "guess": {"beta": 0.4, "gamma": 0.25}}
    return epi.fit(model, cases, observe=observe, **defaults | options)


def dated(series, first="2021-01-01"):
    return series.set_axis(pd.Timestamp(first) + pd.to_timedelta(series.index, "D"))


@pytest.mark.parametrize("seed", range(12))
def test_the_truth_comes_back_under_any_thinning_shift_unit_and_order(seed):
    rng = np.random.default_rng(seed)
    step, first, unit = rng.choice([1, 2, 7]), rng.integers(0, 70), rng.choice([1, 7, 0.1])
    totals, shift, people = EVER.iloc[first::step], rng.uniform(-50, 1000), rng.choice([1, 1e-5, 1e3])
    totals = people * totals.set_axis(totals.index / unit + shift)
    kept, options = rng.random(len(totals)) < 0.7, {}
    if seed % 3 == 0:
        cases = totals.diff().where(kept).iloc[1:]
    elif seed % 3 == 1:
        cases, options = totals.diff()[kept].dropna(), {"period": step / unit}
    else:
        with pytest.warns(epi.DataWarning, match="follow a gap"):
            cases = epi.new_cases(totals[kept])
    start, guess = {c: people * n for c, n in START.items()}, {"beta": 0.33 * unit, "gamma": 0.22 * unit}
    best = fit(cases.sample(frac=1, random_state=seed), start=start, t0=shift, guess=guess, **options)
    assert best.params == approx({name: unit * rate for name, rate in TRUTH.items()}, rel=1e-5)


def test_blank_cells_in_a_file_do_not_lengthen_the_next_day(tmp_path):
    NEW.mask(NEW.index % 5 == 0).rename("cases").rename_axis("day").to_csv(tmp_path / "cases.csv")
    assert fit(epi.read_cases(tmp_path / "cases.csv", "cases")).params == approx(TRUTH, rel=1e-5)


def test_absent_rows_are_ambiguous():
    with pytest.warns(epi.DataWarning, match="counts at 7, 14, .* say period=1"):
        fit(NEW[NEW.index % 7 < 5])


@pytest.mark.parametrize("days", [[31, 59, 90, 120, 151], [30, 58, 89, 119, 150], [45, 73, 104, 134, 165]])
def test_the_first_of_monthly_counts_covers_its_month(days):
    cases = dated(EVER[days].diff().dropna())
    best = fit(cases, t0="2021-01-01")
    assert best.params == approx(TRUTH, rel=1e-5)
    assert best.predict(cases.index[:2]).tolist() == approx(cases.iloc[:2].tolist(), rel=1e-5)


def test_weeks_are_not_mixed_with_days():
    cases, weekly = (
        dated(EVER.iloc[::7].diff().dropna()),
        {"unit": "week", "t0": "2021-01-01", "guess": {"beta": 2, "gamma": 1.5}},
    )
    best = fit(cases, period=pd.Timedelta(days=7), **weekly)
    assert best.params == approx({"beta": 2.1, "gamma": 1.4}, rel=1e-5)
    with pytest.raises(epi.InputError, match="fitted per week"):
        epi.solve(SIR, best.params, START, cases.index)
    with pytest.warns(UserWarning) as caught:
        fit(cases, period=7, starts=1, **weekly)
    assert "period=7 is in weeks" in str(caught[0].message)


@pytest.mark.parametrize("code, step", [("%Y%m%d", 1), ("%G%V", 7)])
def test_dates_held_as_whole_numbers(code, step):
    cases = dated(ILL.iloc[: 25 * step : step], "2021-01-04")
    with pytest.warns(epi.DataWarning, match="taken as plain numbers"):
        fit(
            cases.set_axis(cases.index.strftime(code).astype(int)),
            "I",
            t0=None,
            guess={"beta": 0.3 * step},
            fixed={"gamma": 0.2 * step},
        )


@pytest.mark.parametrize("cases, people", [(ILL / 1e5, 1e-5), (ILL.round() / 3, 1 / 3)])
def test_fractions_under_a_count_likelihood(cases, people):
    with pytest.warns(epi.DataWarning, match="not all whole"):
        fit(cases, "I", start={c: people * n for c, n in START.items()}, loss="poisson")


@pytest.mark.slow
@pytest.mark.parametrize("guess", [{"tc": 60}, {"tc": 5}, {"tc": 170}, {"tc": 130, "drop": 0.05}])
def test_the_day_of_a_sharp_change(guess):
    model = epi.Model("S -> I : (0.3 - drop / (1 + exp(10 * (tc - t)))) * S * I / 100000\nI -> R : 0.2 * I")
    truth = {"tc": 80, "drop": 0.15}
    new = pd.Series(epi.solve(model, truth, START, range(183)).flow("S -> I")).diff().dropna()
    best = fit(new, model=model, guess=guess, fixed={k: v for k, v in truth.items() if k not in guess})
    assert best.params == approx(truth, rel=1e-5)


def test_a_search_that_is_stopped_short_does_not_call_itself_converged():
    model = epi.Model("S -> V : doses at 1")
    with pytest.warns(epi.FitWarning) as caught:
        best = fit({1: 150, 2: 151, 3: 149}, "V", model, start={"S": 100}, guess={"doses": 10}, starts=1)
    assert not best.converged and "did not converge" in str(caught[0].message)


def test_a_reporting_fraction():
    best = fit(0.3 * NEW, "rho * (S -> I)", guess={"beta": 0.4, "rho": 0.5}, fixed={"gamma": 0.2})
    assert best.params == approx({**TRUTH, "rho": 0.3}) and epi.r0(SIR, best.params) == approx(1.5)
    assert best.solve([9])["rho * I"][-1] == approx(0.3 * ILL[9])


def test_a_formula_of_flows_with_a_weekly_rhythm():
    rho = epi.Schedule({0: 1, 5: 0.2}, repeat=7)
    cases = ILL.diff().dropna().add(ILL).dropna() * np.where((NEW.index - 1) % 7 < 5, 1, 0.2)
    best = fit(
        cases, "rho * ((S -> I) - (I -> R) + I)", guess={"rho": rho.with_values([0.5, 0.5])}, fixed=TRUTH
    )
    assert best.params["rho"].values == approx((1, 0.2)) and best.params["rho"].repeat == 7


def test_a_confounded_pair_is_named():
    model = epi.Model("S -> I : beta * S * I\nI -> R : I / 5")
    with pytest.warns(epi.FitWarning, match="Not identifiable from these counts: a, b\\."):
        fit(NEW / 3, "a * b * (S -> I)", model, guess={"a": 1, "b": 1, "beta": 2.5e-6})


def test_replicates():
    best = fit(pd.concat([0.9 * NEW, 1.1 * NEW]))
    assert best.params == approx(TRUTH, rel=1e-5) and len(best.residuals) == 2 * len(NEW)
    assert "182 counts repeat a time" in repr(best)


def eyam(loss):
    model, observe = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I"), {"well": "S", "ill": "I"}
    return fit(EYAM, observe, model, start={"S": 254, "I": 7}, guess={"beta": 0.02, "gamma": 3}, loss=loss)


@pytest.mark.parametrize(
    "loss, beta, gamma, free",
    [
        ("least_squares", 0.0177310, 2.847175, 3),
        (dict.fromkeys(EYAM, "least_squares"), 0.0180923, 2.925727, 4),
        ("poisson", 0.0190322, 3.109433, 2),
        (dict.fromkeys(EYAM, "poisson"), 0.0190322, 3.109433, 2),
    ],
)
def test_eyam(loss, beta, gamma, free):
    best = eyam(loss)
    assert best.params == approx({"beta": beta, "gamma": gamma}, rel=2e-5)
    assert best.aic == approx(2 * free - 2 * best.log_likelihood)


def test_all_that_follows_a_fit_of_two_series():
    best = eyam({"well": "least_squares", "ill": "negative_binomial"})
    np.testing.assert_allclose(best.predict() + best.residuals, EYAM)
    assert best.predict([5]).iloc[0].tolist() == approx(best.solve([5]).u[-1, :2])
    assert list(best.dispersion) == ["ill"]
    low, high = best.interval("261 * beta / gamma")
    assert 1.5 < low < 261 * best.params["beta"] / best.params["gamma"] < high < 1.75
    band = best.bootstrap(20).band([1, 2, 5])
    assert (band.low <= band.expected).all(axis=None) and (band.expected < band.high).all(axis=None)
    assert (band.low["well"] > band.high["ill"]).all() and "well" in repr(band)
    for result, kind in [(best, "curve"), (best, "residuals"), (band, "band")]:
        assert {"well", "ill"} <= {text.get_text() for text in epi.plot(result, kind=kind).get_legend().texts}
    assert len(epi.plot(best, only="ill").lines) == 2


def test_each_series_has_its_own_times():
    cases = {"cases": dated(EVER.iloc[::7].diff().dropna()), "ill": dated(ILL.iloc[3::10])}
    observe = {"cases": "S -> I", "ill": "I"}
    best = fit(cases, observe, t0=None)
    assert best.params == approx(TRUTH, rel=1e-5) and best.cases.count().tolist() == [26, 18]
    frame = pd.DataFrame({**cases, "ill": dated(ILL)})
    with pytest.warns(epi.DataWarning, match="period=\\{'cases': 7\\}"):
        assert fit(frame, observe).params == approx(TRUTH, rel=1e-5)
    assert fit(frame, observe, period={"cases": 7}).params == approx(TRUTH, rel=1e-5)


def test_the_values_of_a_dated_schedule_with_their_intervals():
    truth = epi.Schedule({"2021-01-01": 0.3, "2021-02-20": 0.17})
    days = pd.date_range("2021-01-01", periods=90)
    mean = np.diff(epi.solve(SIR, {"beta": truth, "gamma": 0.2}, START, days).flow("S -> I"))
    cases = pd.Series(np.random.default_rng(0).poisson(mean), days[1:])
    best = fit(
        cases,
        t0=days[0],
        guess={"beta": truth.with_values([0.4, 0.25])},
        fixed={"gamma": 0.2},
        loss="poisson",
    )
    assert best.params["beta"].times == truth.times and best.params["beta"].values == approx(
        truth.values, rel=0.02
    )
    table = best.to_frame({"cut": "beta[2021-02-20] / beta[2021-01-01]"}, level=0.999)
    assert list(table.index) == [*best.bootstrap(3).estimates, "cut"]
    assert ((table["low"] < [0.3, 0.17, 0.17 / 0.3]) & (table["high"] > [0.3, 0.17, 0.17 / 0.3])).all()


@pytest.mark.parametrize(
    "cases, observe, options, cause",
    [
        (NEW, "rho * (S -> I)", {}, "put it in guess or in fixed"),
        (NEW, "2 * S -> I", {}, "goes in brackets"),
        (NEW, {"a": "I"}, {}, "give a DataFrame"),
        (NEW, "I[0]", {}, "has none"),
        (EYAM, {"il": "I"}, {}, "Did you mean 'ill'"),
        (EYAM, {"ill": "I"}, {"loss": {"well": "poisson"}}, "keys that observe has: ill"),
        (EYAM.assign(well=np.nan), {"ill": "I", "well": "S"}, {}, "well has no count"),
        (
            EYAM[:2],
            {"ill": "I", "well": "S"},
            {"loss": dict.fromkeys(EYAM, "least_squares")},
            "variance of their own",
        ),
        ({"a": ILL, "b": dated(ILL)}, {"a": "I", "b": "I"}, {}, "some by numbers"),
    ],
)
def test_bad_input(cases, observe, options, cause):
    with pytest.raises(epi.InputError, match=cause):
        fit(cases, observe, **options)
