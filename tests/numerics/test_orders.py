import numpy as np
import pytest
import sympy
from sympy import cos, exp, pi, sin

import episupport as epi

x, y, t = sympy.symbols("x y t")
SIR, PARAMS, D = epi.models.SIR, {"beta": 2, "gamma": 0.5}, {"S": 0.05, "I": 0.02}
SCHEMES = [
    ("explicit", None, 1),
    ("imex", 1, 1),
    ("imex", 0.5, 1),
    ("lie", None, 1),
    ("lie", 0.5, 1),
    ("strang", None, 2),
]
SHAPES = {
    "no flux": (cos(pi * x), cos(2 * pi * x), None, 1),
    "dirichlet": (sin(pi * x), x * (1 - x) * exp(x), {"S": 3, "I": 2}, 1),
    "mixed": (cos(pi * x / 2), 1 - x**4, (None, {"S": 3, "I": 2}), 1),
    "rectangle": (cos(pi * x) * cos(pi * y / 2), cos(2 * pi * x) + cos(pi * y) / 2, None, 2),
    "dirichlet rectangle": (sin(pi * x) * sin(pi * y / 2), x * (1 - x) * sin(pi * y), {"S": 3, "I": 2}, 2),
}


def problem(shape):
    a, b, ends, dimensions = SHAPES[shape]
    made = epi.manufactured(SIR, {"S": 3 + a * exp(-t), "I": 2 + b * cos(t), "R": 1 + t * x}, D)

    def run(cells, dt, method, theta):
        grid = (
            epi.Grid(0, 1, cells + 1, ends)
            if dimensions == 1
            else epi.Grid((0, 0), (1, 2), (cells + 1, 3 * cells // 2 + 1), ends)
        )
        return epi.solve_pde(
            made.model,
            PARAMS,
            made.start,
            [0, 0.5],
            grid=grid,
            diffusion=D,
            dt=dt,
            method=method,
            theta=theta,
        )

    return made, run


@pytest.mark.parametrize("method, order", [(epi.euler, 1), (epi.implicit_euler, 1), (epi.rk4, 4)])
def test_steppers(method, order):
    start, times = {"S": 762, "I": 1}, np.arange(11)
    exact = epi.exact.sir(PARAMS, start, times)["I"]
    study = epi.convergence(
        lambda dt: epi.solve(SIR, PARAMS, start, times, method=method, dt=dt)["I"] - exact, [0.02, 0.01]
    )
    assert study.order == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method, theta, order", SCHEMES)
def test_order_in_time(shape, method, theta, order):
    _, run = problem(shape)
    limit = run(12, 1 / 512, "strang", None).u
    study = epi.convergence(lambda dt: run(12, dt, method, theta).u - limit, [1 / 32, 1 / 64])
    assert study.order == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method, theta, order", SCHEMES)
def test_order_in_space(shape, method, theta, order):
    """The step in time shrinks fast enough that its error is of second order in dx too."""
    made, run = problem(shape)
    cells = 16 if "rectangle" in shape else 64
    study = epi.convergence(
        lambda dx: made.error(run(round(1 / dx), dx ** (2 / order) / 2, method, theta)),
        [1 / cells, 0.5 / cells],
    )
    assert study.order == pytest.approx(2, abs=0.1)


def test_crank_nicolson_is_second_order_without_reaction():
    grid = epi.Grid(0, 1, 21)
    rate = 4 / grid.dx**2 * np.sin(np.pi * grid.dx / 2) ** 2

    def error(dt):
        start = {"u": lambda x: 1 + np.cos(np.pi * x)}
        run = epi.solve_pde(
            epi.models.HEAT,
            {},
            start,
            [0, 0.2],
            grid=grid,
            diffusion={"u": 1},
            dt=dt,
            method="imex",
            theta=0.5,
        )
        return run["u"][-1] - 1 - np.exp(-0.2 * rate) * np.cos(np.pi * grid.x)

    assert epi.convergence(error, [0.02, 0.01]).order == pytest.approx(2, abs=0.1)


def test_implicit_euler_solves_its_equation_and_keeps_the_positive_root():
    f = SIR.rhs({"beta": 1.66, "gamma": 0.45})
    for dt in (0.1, 1, 5, 1000):
        u = np.array([762.0, 1, 0])
        v = epi.implicit_euler(f, 0, u, dt)
        np.testing.assert_allclose(v, u + dt * f(dt, v), atol=1e-7)
        assert v.min() > 0
    with pytest.raises(epi.InputError, match="shorter than 0.5"):
        epi.solve(epi.Model("-> u : 2 * u"), {}, {"u": 1}, [0, 1], method=epi.implicit_euler, dt=1)


def test_stability_functions():
    z = np.array([-1, -2.5, 1j, -1 + 2j])
    np.testing.assert_allclose(
        epi.theory.amplification(epi.rk4, z), np.polyval([1 / 24, 1 / 6, 1 / 2, 1, 1], z)
    )
    for method in (epi.euler, epi.rk4, epi.implicit_euler):
        wrapped = epi.theory.amplification(lambda f, t, u, dt, method=method: method(f, t, u, dt), z)
        np.testing.assert_allclose(wrapped, epi.theory.amplification(method, z), atol=1e-12)
    boundary = epi.stability_region(epi.euler).collections[1].get_paths()[0].vertices
    np.testing.assert_allclose(np.hypot(boundary[:, 0] + 1, boundary[:, 1]), 1, atol=2e-3)


@pytest.mark.parametrize("theta", [0.5, 0.55, 0.75, 1])
def test_the_imex_ellipse_is_where_sampling_finds_stability(theta):
    rng = np.random.default_rng(0)
    z0 = rng.uniform(-2.3, 0.3, 600) + 1j * rng.uniform(-1.2, 1.2, 600) * (rng.random(600) < 0.8)
    sizes = np.append(0, np.geomspace(1e-3, 1e5, 1500))
    z1 = (sizes[:, None] * 1j * np.exp(1j * np.linspace(0, np.pi, 5))).ravel()
    sampled = np.abs(epi.theory.imex_amplification(z0[:, None], z1, theta)).max(axis=1) <= 1 + 1e-12
    assert np.array_equal(sampled, epi.theory.imex_ellipse(z0, theta)) and 0 < sampled.mean() < 1


def test_a_study_refuses_errors_that_have_no_order():
    with pytest.raises(epi.InputError, match="zero or not finite"):
        epi.convergence(lambda h: 0, [1, 0.5])
    with pytest.raises(epi.InputError, match="SymPy expression in x, y and t for R"):
        epi.manufactured(SIR, {"S": x, "I": 1}, {})


def test_steps_that_the_requested_times_cut_short_are_reported():
    def error(dt):
        run = epi.solve(epi.Model("u -> : u / 10"), {}, {"u": 1}, range(9), method=epi.euler, dt=dt)
        return run["u"][-1] - np.exp(-0.8)

    with pytest.warns(epi.ConvergenceWarning, match="steps 4.0, 2.0"):
        epi.convergence(error, [4, 2, 1, 0.5])
