import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import episupport as epi

LINE, T = epi.Model("-> y : slope"), np.arange(1.0, 13)
SIR, TRUTH, START = epi.models.SIR, {"beta": 0.9, "gamma": 0.3}, {"S": 4990, "I": 10}
DAYS = np.arange(2, 31, 2)
MEAN = epi.solve(SIR, TRUTH, START, np.append(0, DAYS))["I"][1:]
NOISE = {
    "least_squares": lambda rng: rng.normal(MEAN, 5.0),
    "poisson": lambda rng: rng.poisson(MEAN),
    "negative_binomial": lambda rng: rng.negative_binomial(12, 12 / (12 + MEAN)),
}


def outbreak(loss, seed):
    cases = pd.Series(NOISE[loss](np.random.default_rng(seed)), DAYS)
    return epi.fit(SIR, cases, observe="I", start=START, t0=0, guess=TRUTH, loss=loss)


def line():
    y = np.random.default_rng(0).normal(50 + 3 * T, 4)
    return y, epi.fit(LINE, pd.Series(y, T), observe="y", start={}, t0=0, guess={"slope": 1, "y": 10})


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_on_a_straight_line_the_profile_gives_students_intervals(level):
    y, best = line()
    theirs, t = stats.linregress(T, y), stats.t.ppf((1 + level) / 2, 10) * np.array([-1, 1])
    assert best.interval("slope", level) == pytest.approx(theirs.slope + t * theirs.stderr, rel=1e-4)
    assert best.interval("y", level) == pytest.approx(
        theirs.intercept + t * theirs.intercept_stderr, rel=1e-4
    )
    # A derived quantity, and one whose interval holds zero.
    centre = y.mean() - 70 + t * np.sqrt(best.sum_of_squares / 10 / 12)
    assert best.interval("y + 6.5 * slope - 70", level) == pytest.approx(centre, abs=1e-3)


def test_a_poisson_rate():
    best = epi.fit(
        LINE,
        pd.Series([3, 0, 2, 5], T[:4]),
        observe="-> y",
        start={},
        t0=0,
        guess={"slope": 1},
        loss="poisson",
    )
    ends = [
        optimize.brentq(lambda r: 2 * (4 * r - 10 - 10 * np.log(r / 2.5)) - stats.chi2.ppf(0.95, 1), *span)
        for span in ((0.1, 2.5), (2.5, 20))
    ]
    assert best.interval("slope") == pytest.approx(ends, rel=1e-4)


def test_a_derived_quantity_agrees_with_reparametrising():
    best = outbreak("negative_binomial", 0)
    model = epi.Model(SIR.text.replace("beta", "R0 * gamma"))
    other = epi.fit(
        model,
        best.cases,
        observe="I",
        start=START,
        t0=0,
        guess={"R0": 3, "gamma": 0.3},
        loss="negative_binomial",
    )
    assert best.interval(lambda p: epi.r0(SIR, p)) == pytest.approx(other.interval("R0"), rel=1e-3)
    table = best.to_frame({"R0": "beta / gamma"})
    assert table.loc["R0"].tolist() == pytest.approx([other.params["R0"], *other.interval("R0")], rel=1e-3)
    profile = best.profile("gamma")
    assert np.interp(profile.interval, profile.values, profile.deviance) == pytest.approx(
        profile.cutoff, rel=1e-3
    )
    assert epi.plot(profile).get_xlabel() == r"$\gamma$"


@pytest.mark.filterwarnings("ignore:The counts are negative")
@pytest.mark.parametrize("loss", NOISE)
def test_95_per_cent_intervals_cover_about_95_per_cent_of_the_time(loss):
    """Of 200, between 182 and 197 cover with probability 0.99."""
    intervals = np.array([outbreak(loss, seed).interval("beta / gamma") for seed in range(200)])
    assert 182 <= np.sum((intervals[:, 0] < 3) & (intervals[:, 1] > 3)) <= 197


def test_an_open_interval_says_so():
    with pytest.warns(epi.FitWarning, match="Not identifiable"):
        best = epi.fit(
            epi.Model("-> y : a + b"),
            line()[1].cases,
            observe="y",
            start={"y": 50},
            t0=0,
            guess={"a": 1, "b": 1},
        )
    with pytest.warns(epi.FitWarning, match="no lower limit on a"):
        low, high = best.interval("a")
    assert low == 0 and high == pytest.approx(best.interval("a + b")[1], rel=1e-3)


def test_the_bootstrap_of_a_straight_line():
    y, best = line()
    refits = best.bootstrap(400, seed=1)
    assert refits.estimates["slope"].std() == pytest.approx(stats.linregress(T, y).stderr, rel=0.12)
    assert refits.estimates.equals(best.bootstrap(400, seed=1).estimates)
    band, noise = refits.band([6.5, 30]), np.sqrt(best.sum_of_squares / 10)
    leverage = 1 / 12 + (np.array([6.5, 30]) - 6.5) ** 2 / np.sum((T - 6.5) ** 2)
    np.testing.assert_allclose(band.curve_high - band.curve_low, 3.92 * noise * np.sqrt(leverage), rtol=0.15)
    np.testing.assert_allclose(band.high - band.low, 3.92 * noise * np.sqrt(1 + leverage), rtol=0.15)
    assert len(epi.plot(band).collections) == 2


@pytest.mark.parametrize("loss", ["poisson", "negative_binomial"])
def test_prediction_bands_hold_new_counts(loss):
    inside = []
    for seed in range(8):
        band = outbreak(loss, seed).bootstrap(30, seed).band()
        fresh = np.array([NOISE[loss](np.random.default_rng(1000 + k)) for k in range(50)])
        inside.append(np.mean((band.low.to_numpy() <= fresh) & (fresh <= band.high.to_numpy())))
    assert 0.89 < np.mean(inside) < 0.99


def test_nothing_that_a_file_says_reaches_an_exported_table():
    cases = line()[1].cases.rename("=cmd()").rename_axis("@evil")
    best = epi.fit(LINE, cases, observe="y", start={}, t0=0, guess={"slope": 1, "y": 10})
    for table in (best.to_frame(), best.predict(), best.residuals, best.bootstrap(2).band().to_frame()):
        assert not set("=@") & set(table.to_csv())


@pytest.mark.parametrize(
    "quantity, level, cause",
    [
        ("slop", 0.95, "'slope'"),
        ("slope", 95, "between 0 and 1"),
        ("2 + 2", 0.95, "does not depend"),
        (3, 0.95, "formula"),
    ],
)
def test_bad_intervals(quantity, level, cause):
    with pytest.raises(epi.InputError, match=cause):
        line()[1].interval(quantity, level)


@pytest.mark.filterwarnings("ignore:The counts hardly ever fall")
def test_a_profile_leaves_an_unknown_that_has_slid_to_zero():
    """On the sixth wave the best gamma is 0, but faster growth is best explained with a large one."""
    cases = epi.dataset("spain_weekly").iloc[:11]
    setting = {"observe": "S -> I", "start": {"S": 47e6}, "loss": "negative_binomial"}
    with pytest.warns(epi.FitWarning):
        best = epi.fit(epi.models.SIR, cases, guess={"beta": 1.7, "gamma": 1.2, "I": 4000}, **setting)
    profile = best.profile("beta - gamma")
    by_rate = epi.Model(epi.models.SIR.text + "beta = r + gamma")
    fixed = {"r": profile.interval[1]}
    held = epi.fit(by_rate, cases, guess={"gamma": 3, "I": 1000}, fixed=fixed, **setting)
    assert 2 * (best.log_likelihood - held.log_likelihood) == pytest.approx(profile.cutoff, abs=0.02)
