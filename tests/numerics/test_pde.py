import tracemalloc

import numpy as np
import pytest
from random_models import closed_model

import episupport as epi

SIR, HEAT, PARAMS = epi.models.SIR, epi.models.HEAT, {"beta": 1, "gamma": 0.25}
METHODS = ["explicit", "imex", "lie", "strang"]
LINE, SHEET = epi.Grid(0, 2, 21), epi.Grid((0, 0), (2, 1), (21, 9))
SPIKE = np.eye(21)[7]


def heat(dt, grid=LINE, start=SPIKE, steps=2000, **options):
    return epi.solve_pde(
        HEAT,
        {},
        {"u": start},
        [0, steps * dt],
        grid=grid,
        diffusion={"u": 1},
        dt=dt,
        **{"method": "explicit", **options},
    )


@pytest.mark.parametrize("method, theta", [("explicit", None), ("imex", 0.7), ("lie", 0.7), ("strang", None)])
def test_each_scheme_equals_its_matrix_form(method, theta, engine):
    L = (np.eye(21, k=1) + np.eye(21, k=-1) - 2 * np.eye(21)) / LINE.dx**2
    L[0, 1] = L[-1, -2] = 2 / LINE.dx**2
    dt, D, f = 0.02, [0.1, 0.2, 0], SIR.rhs(PARAMS)
    weight = {"explicit": 0, "strang": 0.5}.get(method, theta)

    def diffuse(u, extra):
        return np.array(
            [
                np.linalg.solve(np.eye(21) - weight * dt * d * L, v + (1 - weight) * dt * d * L @ v + e)
                for d, v, e in zip(D, u, extra, strict=True)
            ]
        )

    u = np.array([1 + LINE.x, SPIKE, 0 * SPIKE])
    run = epi.solve_pde(
        SIR,
        PARAMS,
        {"S": u[0], "I": u[1]},
        [0, 1],
        grid=LINE,
        diffusion={"S": 0.1, "I": 0.2},
        dt=dt,
        method=method,
        theta=theta,
    )
    for _ in range(50):
        if method in ("explicit", "imex"):
            u = diffuse(u, dt * f(0, u))
        elif method == "lie":
            u = diffuse(epi.rk4(f, 0, u, dt), 0 * u)
        else:
            u = epi.rk4(f, 0, diffuse(epi.rk4(f, 0, u, dt / 2), 0 * u), dt / 2)
    np.testing.assert_allclose(run.u[-1], u, atol=1e-13)


@pytest.mark.parametrize("method", ["explicit", "strang"])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_rectangle_agrees_with_an_interval(method, axis, engine):
    options = {"diffusion": {"S": 0.1, "I": 0.05}, "dt": 0.01, "method": method}
    line = epi.solve_pde(
        SIR,
        {"beta": lambda x: 1 + x, "gamma": 0.25},
        {"S": 1, "I": lambda x: np.exp(-9 * x)},
        [0, 1],
        grid=LINE,
        **options,
    )
    sheet = SHEET if axis == 0 else epi.Grid((0, 0), (1, 2), (9, 21))
    params, start = (
        {"beta": lambda *p: 1 + p[axis], "gamma": 0.25},
        {"S": 1, "I": lambda *p: np.exp(-9 * p[axis])},
    )
    run = epi.solve_pde(SIR, params, start, [0, 1], grid=sheet, **options)
    np.testing.assert_allclose(
        np.moveaxis(run["I"][-1], axis, -1), np.tile(line["I"][-1], (9, 1)), atol=1e-13
    )


@pytest.mark.parametrize("grid, limit", [(LINE, 0.005), (epi.Grid((0, 0), (2, 2), 21), 0.0025)])
def test_the_explicit_limit(grid, limit):
    start = SPIKE if grid is LINE else np.outer(SPIKE, SPIKE)
    assert np.abs(heat(limit, grid, start)["u"][-1]).max() <= 1
    with pytest.warns(epi.StabilityWarning, match=f"largest safe step is {limit}\\.$"):
        assert np.abs(heat(limit * 1.01, grid, start)["u"][-1]).max() > 1e9


def test_the_limit_follows_theta_and_the_reaction():
    with pytest.warns(epi.StabilityWarning, match="largest safe step is 0.01\\.$"):
        heat(0.011, method="imex", theta=0.25)
    decay = epi.Model("u -> : 100 * u")
    with pytest.warns(epi.StabilityWarning, match="largest safe step is 0.004\\.$"):
        epi.solve_pde(
            decay, {}, {"u": SPIKE}, [0, 0.45], grid=LINE, diffusion={"u": 1}, dt=0.0045, method="explicit"
        )
    with pytest.warns(epi.StabilityWarning, match="largest safe step is 0.02\\.$"):
        epi.solve_pde(decay, {}, {"u": SPIKE}, [0, 3], grid=LINE, diffusion={"u": 1}, dt=0.03, method="imex")


@pytest.mark.parametrize("grid", [LINE, SHEET])
def test_implicit_diffusion_stays_positive_at_any_step(grid, engine):
    start = np.zeros(grid.shape)
    start.flat[3] = 1
    for dt in (1e-6, 1, 1e4):
        u = heat(dt, grid, start, steps=2, method="imex")["u"][-1]
        assert u.min() >= 0 and u.max() < 1


@pytest.mark.parametrize("grid", [LINE, SHEET])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_closed_models_conserve_people(seed, method, grid):
    model, params, sizes = closed_model(seed)
    rng = np.random.default_rng(seed)
    start = {name: size * rng.random(grid.shape) for name, size in sizes.items()}
    diffusion = {name: rng.uniform(0, 0.05) for name in model.compartments[1:]}
    total = epi.solve_pde(
        model, params, start, np.arange(4), grid=grid, diffusion=diffusion, dt=0.02, method=method
    ).total()
    np.testing.assert_allclose(total, total[0], rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_empty_nodes_schedules_and_flows(method):
    model, pulse = epi.Model("N = S + V\nS -> V : v * S * S / N"), {"v": epi.Schedule({0: 0, 5: 0.5, 6: 0})}
    run = epi.solve_pde(
        model,
        pulse,
        {"S": lambda x: 1000 if x < 1 else 0},
        [0, 20],
        grid=LINE,
        diffusion={},
        dt=0.002,
        method=method,
    )
    np.testing.assert_allclose(run["S"][-1], np.where(LINE.x < 1, 1000 / 1.5, 0), rtol=3e-4)
    np.testing.assert_allclose(run.flow("S -> V"), run["V"])
    assert run.to_frame().loc[(20.0, 0.0), "V"] == run["V"][-1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_dirichlet_ends_give_a_straight_line(method):
    grid = epi.Grid(0, 2, 21, ends=(1, 5))
    np.testing.assert_allclose(
        heat(0.004, grid, 0, steps=3000, method=method)["u"][-1], 1 + 2 * grid.x, atol=1e-9
    )


def test_a_front_moves_at_the_speed_that_theory_gives():
    grid, times = epi.Grid(0, 900, 4501), np.array([0, 200.0, 400])
    run = epi.solve_pde(
        SIR, PARAMS, {"S": 1, "I": lambda x: 0.1 * (x < 2)}, times, grid=grid, diffusion={"I": 1}, dt=0.04
    )
    front = [np.interp(0.5, S, grid.x) for S in np.maximum.accumulate(run["S"][1:], axis=1)]
    # A pulled front lags by (3 / 2λ) log t, where λ is the steepness of its leading edge.
    lag = 1.5 / np.sqrt(0.75) * np.log(2)
    assert (front[1] - front[0] + lag) / 200 == pytest.approx(2 * np.sqrt(0.75), rel=3e-3)


def test_memory_is_linear_in_the_nodes_and_independent_of_the_steps():
    def peak(nodes, steps):
        tracemalloc.start()
        heat(1e-3, epi.Grid(0, 1, nodes), 1, steps, method="imex")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(200_000, 200)
    assert peak(200_000, 10) < 11 * peak(20_000, 10)
    assert peak(200_000, 400) < 1.5 * peak(200_000, 10)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"method": "strange"}, "Did you mean 'strang'"),
        ({"method": "implicit"}, "called 'imex'"),
        ({"method": epi.rk4}, "explicit, imex, lie, strang"),
        ({"theta": 0.5}, "'imex' and 'lie' alone"),
        ({"method": "imex", "theta": 2}, "between 0 and 1"),
        ({"diffusion": {"s": 1}}, "Did you mean 'S'"),
        ({"diffusion": {"S": -1}}, "cannot be negative"),
        ({"diffusion": 0.1}, "dictionary"),
        ({"start": {"S": np.ones(5)}}, "grid's is \\(21,\\)"),
        ({"start": {"S": lambda x: x - 1}}, "cannot be negative"),
        ({"start": {"S": lambda x, y: x}}, "function of x"),
        ({"start": {"S": np.nan}}, "NaN"),
        ({"params": {"beta": lambda x: x - 1, "gamma": 1}}, "beta = -1"),
        ({"params": {"beta": 1}}, "gamma"),
        ({"grid": 21}, "epi.Grid"),
        ({"dt": 1e-12}, "limit is 2e\\+10"),
        ({"grid": epi.Grid(0, 1, 10**6), "times": np.arange(100)}, "limit is 100,000,000"),
    ],
)
def test_bad_input(change, cause):
    given = {"params": PARAMS, "start": {"S": 1}, "times": [0, 1], "grid": LINE, "diffusion": {}, "dt": 0.1}
    with pytest.raises(epi.InputError, match=cause):
        epi.solve_pde(SIR, **{**given, **change})


@pytest.mark.parametrize(
    "arguments",
    [
        (1, 0, 5),
        (0, 1, 2),
        (0, 1, 5.5),
        (0, np.nan, 5),
        (0, 1, 10**9),
        ((0, 0), 1, 5),
        (0, 1, 5, "open"),
        ((0, 0), (1, 1), 5, (0, 1)),
    ],
)
def test_bad_grids(arguments):
    with pytest.raises(epi.InputError):
        epi.Grid(*arguments)
