import numpy as np
import pytest
from random_models import closed_model
from scipy.integrate import solve_ivp

import episupport as epi

pytestmark = pytest.mark.parametrize("seed", range(25))
TIMES = np.linspace(0, 20, 21)


def test_closed_models_conserve_people_and_stay_non_negative(seed):
    model, params, start = closed_model(seed)
    for options in ({}, {"method": epi.rk4, "dt": 0.05}, {"method": epi.euler, "dt": 0.05}):
        run = epi.solve(model, params, start, TIMES, **options)
        np.testing.assert_allclose(run.u.sum(axis=1), sum(start.values()), rtol=1e-11)
        assert run.u.min() >= 0


def test_solution_agrees_with_scipy(seed):
    model, params, start = closed_model(seed)
    theirs = solve_ivp(
        model.rhs(params), (0, 20), model.state(start), "DOP853", TIMES, rtol=1e-11, atol=1e-12
    )
    np.testing.assert_allclose(epi.solve(model, params, start, TIMES).u, theirs.y.T, rtol=1e-6, atol=1e-8)


def test_both_jacobians_agree_with_differences(seed):
    model, params, start = closed_model(seed)
    at = {name: value + 1 for name, value in start.items()}
    f, u = model.rhs(params), model.state(at)
    differences = np.transpose([(f(0.3, u + h) - f(0.3, u - h)) / 2e-5 for h in 1e-5 * np.eye(len(u))])
    np.testing.assert_allclose(model.jacobian(params, at, t=0.3), differences, atol=1e-7)
    symbolic, known = model.jacobian(), {**params, **at, "t": 0.3}
    numbers = symbolic.xreplace({s: known[s.name] for s in symbolic.free_symbols})
    np.testing.assert_allclose(np.array(numbers, dtype=float), differences, atol=1e-7)
