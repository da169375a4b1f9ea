import numpy as np
import pytest
import sympy
from pytest import approx

import episupport as epi

HEAT = epi.models.HEAT


def test_the_steady_state_between_held_ends():
    grid = epi.Grid(0, 1, nodes=101, ends=(0, 1))
    run = epi.solve_pde(
        HEAT, {}, {"u": grid.x}, [0, 5], grid=grid, diffusion={"u": lambda x: 1 + x}, method="imex", dt=0.01
    )
    assert run["u"][-1] == approx(np.log1p(grid.x) / np.log(2), abs=1e-5)


@pytest.mark.parametrize("method", ["explicit", "imex", "lie", "strang"])
def test_nobody_is_lost_and_all_spread_evenly(method):
    grid = epi.Grid((0, 0), (1, 2), nodes=(5, 7))
    options = {
        "grid": grid,
        "diffusion": {"u": lambda x, y: 0.1 + x * y**2 / 20},
        "method": method,
        "dt": 0.02,
    }
    run = epi.solve_pde(HEAT, {}, {"u": lambda x, y: 1 + x * y}, [0, 1, 60], **options)
    assert run.total() == approx([3] * 3, rel=1e-12) and run["u"][-1] == approx(1.5, rel=1e-5)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_order_is_two(dimensions):
    t, *place = sympy.symbols("t x y")[: dimensions + 1]
    D = 1 + place[0] + place[-1] ** 2 * place[0] / 2
    u = 2 + sympy.exp(-t) * sympy.prod(sympy.cos(sympy.pi * s) for s in place)
    source = u.diff(t) - sum((D * u.diff(s)).diff(s) for s in place)
    exact, model = sympy.lambdify([t, *place], u), epi.Model(f"-> u : {source}")

    def error(n):
        grid = epi.Grid((0,) * dimensions, (1,) * dimensions, nodes=n + 1)
        points = grid.coordinates().values()
        options = {"grid": grid, "diffusion": {"u": sympy.lambdify(place, D)}, "dt": 0.05 / n}
        run = epi.solve_pde(model, {"pi": np.pi}, {"u": exact(0, *points)}, [0, 0.1], **options)
        return np.abs(run["u"][-1] - exact(0.1, *points)).max()

    errors = np.array([error(n) for n in (8, 16, 32)])
    assert np.log2(errors[:-1] / errors[1:]) == approx(2, abs=0.1)


def test_a_negative_coefficient_is_refused():
    with pytest.raises(epi.InputError, match="diffusion of u cannot be negative"):
        epi.solve_pde(HEAT, {}, {}, [0, 1], grid=epi.Grid(0, 1, 5), diffusion={"u": lambda x: x - 0.5}, dt=1)
