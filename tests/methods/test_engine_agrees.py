"""The engine against the plain methods, which define what it should do, on random models."""

from functools import partial

import numpy as np
import pytest
from pytest import approx
from random_models import closed_model, epidemic_model
from scipy import linalg, optimize

import episupport as epi
from episupport import methods as m
from episupport.numerics import compiled
from episupport.numerics.compiled import kernels, tracing

SEEDS = range(5)
TIMES = np.linspace(0, 4, 33)


@pytest.mark.parametrize("step", [m.euler, m.heun, m.rk4, m.implicit_euler])
@pytest.mark.parametrize("seed", SEEDS)
def test_fixed_steps(seed, step):
    model, params, start = closed_model(seed)
    method = epi.implicit_euler if step is m.implicit_euler else step
    run = epi.solve(model, params, start, TIMES / 16, method=method, dt=1 / 128)
    np.testing.assert_allclose(run.u, m.march(step, model.rhs(params), model.state(start), run.t), rtol=1e-9)


def test_where_newton_finds_the_wrong_root_the_plain_step_refuses_and_the_engine_goes_on():
    f, u = epi.models.SI.rhs({"beta": 3}), np.array([0.99, 0.01])
    with pytest.raises(RuntimeError, match="wrong root"):
        m.implicit_euler(f, 0, u, 1)
    assert epi.implicit_euler(f, 0, u, 1)[1] == approx((2 + 4.12**0.5) / 6)


@pytest.mark.parametrize("seed", SEEDS)
def test_adaptive_steps_and_jacobians(seed):
    model, params, start = closed_model(seed)
    f = model.rhs(params)
    t, u = m.adaptive_march(f, model.state(start), 0, 4, rtol=1e-8)
    np.testing.assert_allclose(epi.solve(model, params, start, t).u, u, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(f.jacobian(4, u[-1]), m.jacobian(partial(f, 4), u[-1]), atol=1e-7)


def on_a_grid(seed, grid, method):
    model, params, sizes = closed_model(seed)
    rng = np.random.default_rng(seed)
    u = model.state(sizes).reshape(-1, *[1] * len(grid.shape)) * rng.random((len(sizes), *grid.shape))
    D = rng.uniform(0, 0.3, len(u))
    start, diffusion = (dict(zip(model.compartments, rows, strict=True)) for rows in (u, D))
    run = epi.solve_pde(model, params, start, TIMES, grid=grid, diffusion=diffusion, dt=0.125, method=method)
    return run, lambda t, v: model.rhs(params)(t, v.reshape(u.shape)).ravel(), D


@pytest.mark.parametrize("method", ["explicit", "imex", "lie", "strang"])
@pytest.mark.parametrize("seed", SEEDS)
def test_schemes_on_an_interval(seed, method):
    run, f, D = on_a_grid(seed, epi.Grid(0, 4, 9), method)
    A = linalg.block_diag(*(d * m.second_difference(9, 0.5) for d in D))

    def diffuse(t, u, dt):
        return m.theta_step(A, u, dt, 1 if method == "lie" else 0.5)

    def step(f, *now):
        if method in ("lie", "strang"):
            return getattr(m, f"{method}_step")(partial(m.rk4, f), diffuse, *now)
        return getattr(m, f"{method}_step")(f, A, *now)

    np.testing.assert_allclose(run.u.reshape(33, -1), m.march(step, f, run.u[0].ravel(), TIMES), rtol=1e-11)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_explicit_scheme_on_a_rectangle(seed):
    run, f, D = on_a_grid(seed, epi.Grid((0, 0), (3, 4), (7, 5)), "explicit")
    L = m.five_point_laplacian(m.second_difference(7, 0.5), m.second_difference(5, 1.0)).toarray()
    A = linalg.block_diag(*(d * L for d in D))
    expected = m.march(lambda f, *now: m.explicit_step(f, A, *now), f, run.u[0].ravel(), TIMES)
    np.testing.assert_allclose(run.u.reshape(33, -1), expected, rtol=1e-11)


@pytest.mark.parametrize("seed", SEEDS)
def test_parareal(seed):
    model, params, start = closed_model(seed)
    G, F = (epi.propagator(model, params, steps=n) for n in (1, 8))
    result = epi.parareal(G, F, start, TIMES[:9], keep=True)
    expected = m.parareal(G, F, model.state(start), TIMES[:9], result.iterations)
    np.testing.assert_allclose(result.iterates, expected, rtol=1e-12)


def autonomous(seed):
    model, params, start = closed_model(seed)
    return epi.Model(model.text.replace("sin(t)", "1")), params, {k: round(v) for k, v in start.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_random_runs_event_for_event(seed):
    model, params, start = autonomous(seed)

    def rates(u):
        return model.rates(0, u, model.values(params))

    rng = np.random.default_rng(seed)
    expected = [m.gillespie(rates, model.stoichiometry.T, model.state(start), TIMES, rng) for _ in range(3)]
    assert np.array_equal(epi.simulate(model, params, start, TIMES, runs=3, seed=seed).u, expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_equilibria_r0_and_routh(seed):
    model, params = epidemic_model(seed)
    f, working = model.rhs(params), epi.next_generation(model, params)
    rows = [model.index(name) for name in working.infected]
    J = m.jacobian(partial(f, 0), model.state(working.state))[np.ix_(rows, rows)]
    assert working.r0 == approx(m.spectral_radius(m.next_generation_matrix(working.F, working.F - J)), 1e-6)
    for point in epi.equilibria(model, params):
        u = model.state(point.state)
        assert m.newton(partial(f, 0), 1.001 * u) == approx(u, abs=1e-8)
        coefficients = np.poly(f.jacobian(0, u))
        assert epi.routh_hurwitz(coefficients).first_column == approx(m.routh_array(coefficients)[:, 0])


def test_final_size():
    exact = epi.exact.sir_final_size({"beta": 0.7, "gamma": 0.2}, {"S": 700, "I": 20, "R": 280})
    assert exact.infected == approx(1000 * m.final_size(3.5, 0.7, 0.02), rel=1e-12)


def test_continuation():
    model = epi.Model("-> u : p + 3 * u^2 / (1 + u^2)\nu -> : 2 * u")
    (branch,) = (diagram := epi.continuation(model, {}, "p", (0.2, 0.6))).branches
    u, p = m.arclength_continuation(lambda u, p: model.rhs({"p": p})(0, u), [0.1], 0.2, ds=0.002, steps=900)
    assert np.interp(branch["u"], u[:, 0], p) == approx(branch.values, abs=1e-5) and not diagram.bifurcations


def test_a_fit_its_profile_and_its_bootstrap():
    cases, decay = {1: 61, 2: 33, 3: 25, 4: 11, 5: 9}, epi.Model("I -> : gamma * I")
    t, y = np.transpose(list(cases.items()))
    best = epi.fit(decay, cases, observe="I", start={}, t0=0, guess={"gamma": 1, "I": 80}, loss="poisson")

    def log_likelihood(x, y=y):
        return m.poisson_log_likelihood(y, np.exp(x[1] - x[0] * t))

    def estimate(y):
        return optimize.minimize(
            lambda x: -log_likelihood(x, y), [0.5, 4.6], method="Nelder-Mead", tol=1e-10
        ).x

    x = estimate(y)
    assert [x[0], np.exp(x[1])] == approx(list(best.estimates.values()), rel=1e-5)
    assert best.log_likelihood - m.profile(log_likelihood, x, 0, best.interval("gamma")) == approx(
        1.9207, 1e-3
    )
    refits = m.bootstrap(estimate, lambda rng: rng.poisson(best.predict()), 10, np.random.default_rng([3, 0]))
    assert best.bootstrap(10, seed=3).estimates["gamma"].to_numpy() == approx(refits[:, 0], rel=1e-4)


def every_solver():
    model, params, start = autonomous(1)
    params["k0"] = epi.Schedule({0: 0.2, 1.3: 0.7})
    steady = {**params, "k0": 0.2, "k1": lambda x, y: 0.1 + x * y / 10}
    sheet = {"grid": epi.Grid((0, 0), (3, 2), (7, 5), ends=9), "diffusion": {model.compartments[0]: 0.2}}
    pair = [epi.propagator(model, {**params, "k0": 0.2}, steps=n) for n in (1, 4)]
    school = {"observe": "I", "start": {"S": 762, "I": 1}, "t0": 0, "guess": {"beta": 1.5, "gamma": 0.5}}
    return {
        "adaptive": epi.solve(model, params, start, TIMES).u,
        "fixed": epi.solve(model, params, start, TIMES, method=epi.rk4, dt=0.05).u,
        "strang": epi.solve_pde(model, steady, start, TIMES, dt=0.05, **sheet).u,
        "imex": epi.solve_pde(model, params, start, TIMES, dt=0.05, method="imex", theta=0.6, **sheet).u,
        "parareal": epi.parareal(*pair, start, TIMES).u,
        "random": epi.simulate(model, params, start, TIMES, runs=3, seed=0).u,
        "fit": list(epi.fit(epi.models.SIR, epi.dataset("boarding_school"), **school).estimates.values()),
    }


@pytest.mark.slow
def test_with_the_accelerator_shut_nothing_is_traced_and_the_answers_are_the_same(monkeypatch):
    monkeypatch.setattr(kernels, "COMPILE_AFTER", -1)
    accelerated = every_solver()
    monkeypatch.setattr(compiled, "ENABLED", False)
    called = []
    with monkeypatch.context() as watched:
        for owner, name in [(tracing.Tape, "__init__"), (kernels.Kernel, "__call__"), (kernels, "compiler")]:
            watched.setattr(owner, name, lambda *_, name=name: called.append(name))
        plain = every_solver()
    assert not called
    for name, result in plain.items():
        # These two are exact only to their own tolerances.
        np.testing.assert_allclose(
            result, accelerated[name], {"adaptive": 1e-8, "fit": 1e-5}.get(name, 1e-12)
        )
