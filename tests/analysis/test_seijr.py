"""The numbers of de Garay Seldas (2018), where printed digits are truncated."""

import numpy as np
import pytest
from published_scheme import published_splitting
from scipy.optimize import brentq

import episupport as epi

SEIJR, CASES = epi.models.SEIJR, [1, 2, 3, 4]
GRID, D = epi.Grid(-2, 2, 41), np.array([0.025, 0.01, 0.001, 0, 0])
R0 = [2.843876, 2.650539, 2.587863, 2.654284]
STATES = [
    [0.33370883, 0.00006561, 0.00004696, 0.00007522, 0.61512984],
    [0.35931614, 0.00006297, 0.00004507, 0.00005809, 0.59289915],
    [0.36794131, 0.00006208, 0.00004009, 0.00006421, 0.58407395],
    [0.35785314, 0.00006312, 0.00004518, 0.00007236, 0.59181007],
]
POLYNOMIALS = [
    [0.970862428685, 0.210653171179, 0.000034722911, 0.000002010945, 0.000000000068],
    [1.018931709228, 0.241159560975, 0.000036866134, 0.000002228989, 0.000000000075],
    [1.018244244830, 0.225654317143, 0.000034338801, 0.000001913199, 0.000000000065],
    [0.970855756684, 0.210646518287, 0.000032621795, 0.000001802648, 0.000000000061],
]
FROZEN = {
    "beta": [(0.750437, 0.767327), (0.750370, 0.766989), (0.750389, 0.766819), (0.700383, 0.715899)],
    "gamma1": [(0.124707, 0.113720), (0.124750, 0.113861), (0.174709, 0.162747), (0.124725, 0.113902)],
    "gamma2": [(0.199654, 0.187203), (0.249579, 0.232086), (0.199690, 0.187448), (0.199676, 0.187401)],
}


def endemic(params):
    return epi.equilibria(SEIJR, params)[-1]


def waves(params):
    return epi.dispersion(SEIJR, params, endemic(params), diffusion=epi.sars.diffusion(), length=4)


def frozen(case, name, mode):
    params = epi.sars.params(case)
    state = endemic(params).state

    def growth(value):
        matrix = SEIJR.jacobian({**params, name: value}, state) - (mode * np.pi / 4) ** 2 * np.diag(D)
        return np.linalg.eigvals(matrix).real.max()

    return brentq(growth, params[name], params[name] * (1.5 if name == "beta" else 0.8))


@pytest.mark.parametrize("case", CASES)
def test_reproduction_number_equilibrium_and_polynomial(case):
    params = epi.sars.params(case)
    point = endemic(params)
    assert epi.r0(SEIJR, params) == pytest.approx(R0[case - 1], abs=5e-7)
    assert list(point.state.values()) == pytest.approx(STATES[case - 1], abs=1e-8)
    polynomial = epi.characteristic_polynomial(SEIJR.jacobian(params, point.state))
    assert polynomial[1:] == pytest.approx(POLYNOMIALS[case - 1], abs=1e-12)
    assert point.stable and epi.routh_hurwitz(polynomial).stable


def test_case_1_in_detail():
    params = epi.sars.params(1)
    free, point = epi.equilibria(SEIJR, params)
    column = epi.routh_hurwitz(
        epi.characteristic_polynomial(SEIJR.jacobian(params, point.state))
    ).first_column
    assert column == pytest.approx(
        [1, 0.970862429, 0.210617406, 2.54535793e-5, 1.44538845e-6, 6.83402747e-11], rel=1e-8, abs=0
    )
    np.testing.assert_allclose(
        point.eigenvalues.real, [-3.4e-5, -4.34474e-5, -4.34474e-5, -0.32707194, -0.64366959], rtol=2e-6
    )
    assert point.eigenvalues[1].imag == pytest.approx(0.0030896, abs=5e-8)
    assert free.eigenvalues[0] == pytest.approx(0.217613, abs=5e-7)
    mode_1 = epi.characteristic_polynomial(waves(params).matrix(np.pi / 4))[1:]
    assert mode_1 == pytest.approx(
        [0.993069039, 0.230162338, 3.97627661e-3, 1.19460114e-5, 1.10552060e-8], rel=1e-8, abs=0
    )


@pytest.mark.parametrize("name", FROZEN)
@pytest.mark.parametrize("case", CASES)
def test_the_24_frozen_values(case, name):
    assert [frozen(case, name, mode) for mode in (0, 1)] == pytest.approx(FROZEN[name][case - 1], abs=1e-6)


def test_frozen_values_of_higher_modes():
    assert [frozen(1, "beta", mode) for mode in range(5)] == pytest.approx(
        [0.750438, 0.767328, 0.810919, 0.886481, 0.994003], abs=1e-6
    )


@pytest.mark.parametrize("case, threshold", [(1, 0.263725), (2, 0.282961), (3, 0.289814), (4, 0.263725)])
def test_the_true_diagram_in_beta(case, threshold):
    params = epi.sars.params(case)
    result = epi.continuation(SEIJR, params, "beta", (0.1, 5))
    assert [(point.kind, round(point.value, 6)) for point in result.bifurcations] == [
        ("transcritical", threshold)
    ]
    assert (
        len(result.branches) == 2 and max(result.branches, key=lambda branch: branch["I"].max()).stable.all()
    )
    assert all(waves({**params, "beta": beta}).stable for beta in np.geomspace(1.01 * threshold, 5, 6))


def test_the_true_diagrams_in_the_recovery_rates():
    params = epi.sars.params(1)
    (point,) = epi.continuation(SEIJR, params, "gamma1", (0.05, 2)).bifurcations
    assert (point.kind, round(point.value, 6)) == ("transcritical", 1.225082)
    assert epi.continuation(SEIJR, params, "gamma2", (0.05, 50)).bifurcations == []
    assert epi.r0(SEIJR, {**params, "gamma2": 1e9}) == pytest.approx(1.85386, abs=5e-6)


def test_the_threshold_curve_for_diagnosis_and_isolation():
    params = epi.sars.params(1)
    alpha, l = epi.threshold_curve(SEIJR, params, {"alpha": (0.1, 4), "l": (0, 0.4)}).curve.T
    leave_E, leave_I, leave_J = 0.330034, 0.131034 + alpha, 0.206034
    np.testing.assert_allclose(0.75 / leave_E * (0.1 + 0.33 / leave_I * (1 + l * alpha / leave_J)), 1)
    assert len(alpha) > 20


def test_a_wave_decays_as_the_dispersion_relation_says():
    params, grid = epi.sars.params(1), epi.Grid(-2, 2, 201)
    point, relation = endemic(params), waves(params)
    start = {**point.state, "R": point.state["R"] + 1e-6 * np.cos(relation.k[1] * (grid.x + 2))}
    run = epi.solve_pde(SEIJR, params, start, [0, 1000], grid=grid, diffusion=epi.sars.diffusion(), dt=1)
    rates, vectors = np.linalg.eig(relation.matrix(relation.k[1]))
    height = np.abs(np.linalg.solve(vectors, (run.u[:, :, 0] - run.u[:, :, -1]).T)[rates.real.argmax()])
    assert np.log(height[1] / height[0]) / 1000 == pytest.approx(relation.growth[1], rel=0.01)


@pytest.mark.parametrize(
    "condition, moving, expected",
    [
        ("i", False, [0.1435, 0.0986, 0.1378, 0.0754, 0.8422]),
        ("ii", False, [0.1435, 0.0986, 0.1378, 0.0754, 0.8422]),
        ("iv", False, [0.1465, 0.1006, 0.1403, 0.0704, 0.8665]),
        ("i", True, [0.0464, 0.0318, 0.0450, 0.0179, 0.2905]),
        ("ii", True, [0.0425, 0.0289, 0.0403, 0.0127, 0.2445]),
        ("iv", True, [0.0365, 0.0251, 0.0333, 0.0050, 0.1672]),
    ],
)
def test_the_simulation_table(condition, moving, expected):
    def summary(states):
        centre = states[:, :, states[0, 0].argmax()]
        return [*centre[100:, 1:4].max(axis=0), centre[-1, 0], centre[-1, 4]]

    assert summary(published_splitting(condition, moving)) == pytest.approx(expected, abs=5.1e-5)
    options = {
        "grid": GRID,
        "diffusion": epi.sars.diffusion() if moving else {},
        "dt": 0.03,
        "method": "explicit",
    }
    run = epi.solve_pde(
        SEIJR, epi.sars.params(1), epi.sars.start(condition), 0.03 * np.arange(1334), **options
    )
    assert summary(run.u) == pytest.approx(expected, abs=5e-4)


def test_condition_iii():
    S, E, _, _, R = published_splitting("iii", True)[-1]
    assert [S[0], S[-1], E.max(), R.max()] == pytest.approx([0.0117, 0.2783, 0.0385, 0.1334], abs=5.1e-5)
    assert (GRID.x[E.argmax()], GRID.x[R.argmax()]) == pytest.approx((0.9, 0))
