import pytest

import episupport as epi

SIR = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I")
START, PENCIL = {"S": 762, "I": 1}, {"beta": 2 / 762, "gamma": 0.5}


def fit(**options):
    return epi.fit(
        SIR,
        epi.dataset("boarding_school"),
        **{"observe": "I", "start": START, "t0": 0, "guess": PENCIL, **options},
    )


def test_first_table():
    printed = [
        2.6154,
        6.8243,
        17.698,
        45.171,
        110.57,
        242.59,
        400.92,
        335.13,
        137.96,
        63.311,
        29.119,
        13.401,
        6.1689,
        2.84,
    ]
    with pytest.warns(epi.StabilityWarning, match="S is negative"):
        run = epi.solve(SIR, PENCIL, START, [14 / 13 * n for n in range(15)], method=epi.euler, dt=14 / 13)
    assert [float(f"{value:.5g}") for value in run["I"][1:]] == printed


def test_accurate_solution():
    assert epi.solve(SIR, PENCIL, START, [0, 5, 7])["I"][1:] == pytest.approx([304.531, 207.974], abs=5e-4)


@pytest.mark.parametrize("guess", [PENCIL, {"beta": 1.0, "gamma": 1.0}, {"beta": 1e-6, "gamma": 0.01}])
def test_least_squares(guess):
    best = fit(guess=guess)
    assert (
        f"{best.params['beta']:.5e} {best.params['gamma']:.5f} {best.sum_of_squares:.2f}"
        == "2.18233e-03 0.44761 4091.98"
    )
    assert 763 - best.solve([200])["S"][-1] == pytest.approx(742.6, abs=0.05)


def test_poisson():
    best = fit(loss="poisson")
    assert f"{best.params['beta']:.4e} {best.params['gamma']:.5f}" == "2.2126e-03 0.47967"
    assert "too narrow" in repr(best)
