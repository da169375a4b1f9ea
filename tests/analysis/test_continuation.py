import numpy as np
import pytest

import episupport as epi

BRUSSELATOR = epi.Model("-> X : a\nX -> Y : b * X\nY -> X : X^2 * Y\nX -> : X", ["X"])
TREATED = epi.Model("S -> I : beta * S * I / 1000\nI -> S : I + 2 * I / (1 + I / 10)", ["I"])


def found(result):
    return [(point.kind, pytest.approx(point.value, rel=1e-8)) for point in result.bifurcations]


@pytest.mark.parametrize("span", [(0.1, 2), (0.001, 1000), (0, 0.8), (0.39, 0.41)])
def test_transcritical(span):
    result = epi.continuation(epi.models.SIRS, {"gamma": 0.4, "omega": 0.01}, "beta", span, population=1000)
    assert found(result) == [("transcritical", 0.4)]
    free, endemic = sorted(result.branches, key=lambda branch: branch["I"].max())
    assert np.array_equal(free.stable, free.values < 0.4 - 1e-9) and endemic.stable.all()
    np.testing.assert_allclose(endemic["S"], 400 / endemic.values)
    assert (free.values.min(), free.values.max(), endemic.values.min()) == pytest.approx(
        (*span, 0.4), rel=1e-4
    )


def test_a_backward_bifurcation_and_its_fold():
    result = epi.continuation(TREATED, {}, "beta", (0.5, 4), population=1000)
    I = np.roots([1, 60, -19700]).max()  # where beta(I) = (1 + 20 / (10 + I)) / (1 - I / 1000) is least
    assert found(result) == [("fold", (1 + 20 / (10 + I)) / (1 - I / 1000)), ("transcritical", 3)]
    assert result.bifurcations[0].state["I"] == pytest.approx(I)
    _, endemic = sorted(result.branches, key=lambda branch: branch["I"].max())
    assert np.array_equal(endemic.stable, endemic["I"] > I * 1.000001)
    assert {line.get_label() for line in epi.plot(result).lines} >= {
        "stable",
        "unstable",
        "fold",
        "transcritical",
    }


def test_hopf():
    result = epi.continuation(BRUSSELATOR, {"a": 1.5}, "b", (1, 5))
    assert found(result) == [("hopf", 1 + 1.5**2)]
    assert result.bifurcations[0].frequency == pytest.approx(1.5)


def test_a_predator_has_both():
    model = epi.Model("-> x : x * (1 - x / K)\nx -> y : 3 * x * y / (1 + x)\ny -> : y", ["y"])
    assert found(epi.continuation(model, {}, "K", (0.1, 4))) == [("transcritical", 0.5), ("hopf", 2)]


def test_a_closed_loop():
    result = epi.continuation(epi.Model("-> u : 1 - (u - 3)^2 - (p - 2)^2"), {}, "p", (0, 4.3))
    assert found(result) == [("fold", 1), ("fold", 3)] and len(result.branches) == 1


def test_a_range_that_ends_where_a_compartment_empties():
    params = {
        "Lambda": 1 / 7,
        "beta": 0.3977,
        "sigma": 1 / 3,
        "gamma": 1 / 11,
        "omega": 1 / 60,
        "mu": 1 / 29200,
    }
    result = epi.continuation(epi.models.ISLAND_VACCINATED, params, "p", (0, 1))
    assert found(result) == [("transcritical", 1 - 1 / epi.r0(epi.models.ISLAND, params))]


@pytest.mark.parametrize(
    "name, span, cause",
    [
        ("bta", (0, 1), "'beta'"),
        ("beta", (2, 1), "lowest, highest"),
        ("beta", (-1, 1), "beta = -1"),
        ("beta", (1, 2), "population"),
    ],
)
def test_bad_input(name, span, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.continuation(epi.models.SIS, {"gamma": 1}, name, span)


@pytest.mark.parametrize("mode", [1, 4, 9])
def test_the_dispersion_relation_predicts_solve_pde(mode):
    params, state, D, grid = {"a": 2, "b": 4}, {"X": 2, "Y": 2}, {"X": 1, "Y": 10}, epi.Grid(0, 15, 601)
    waves = epi.dispersion(BRUSSELATOR, params, state, diffusion=D, length=15)
    assert not waves.stable and waves.growth[0] < 0 < waves.growth[4]  # Turing's instability
    rates, vectors = np.linalg.eig(waves.matrix(waves.k[mode]))
    leading = rates.real.argmax()
    shape = 1e-7 * np.outer(vectors[:, leading].real, np.cos(waves.k[mode] * grid.x))
    run = epi.solve_pde(
        BRUSSELATOR, params, {"X": 2 + shape[0], "Y": 2 + shape[1]}, [0, 2], grid=grid, diffusion=D, dt=0.002
    )
    amplitude = np.abs(np.linalg.solve(vectors, run.u[:, :, 0].T - 2)[leading])
    assert np.log(amplitude[1] / amplitude[0]) / 2 == pytest.approx(waves.growth[mode], rel=2e-3)


def test_equal_diffusion_changes_nothing_and_a_moving_state_is_refused():
    options = {"diffusion": {"X": 3, "Y": 3}, "length": 15}
    waves = epi.dispersion(BRUSSELATOR, {"a": 2, "b": 4}, {"X": 2, "Y": 2}, **options)
    assert waves.stable
    np.testing.assert_allclose(waves.growth, -0.5 - 3 * waves.k**2)
    with pytest.raises(epi.InputError, match="no equilibrium"):
        epi.dispersion(BRUSSELATOR, {"a": 2, "b": 4.1}, {"X": 2, "Y": 2}, **options)


def test_one_very_fast_rate_does_not_misplace_a_bifurcation():
    params = {**epi.sars.params(), "alpha": 1e9, "l": 0}
    result = epi.continuation(epi.models.SEIJR, params, "q", (0, 1))
    assert found(result) == [("transcritical", (params["kappa"] + params["mu"]) / params["beta"])]
