"""Baldellou Brosed's (2022) spatial results, by her variant of IMEX and by the standard scheme."""

import numpy as np
import pytest

import episupport as epi

GRID = epi.Grid(-1, 1, 21)
SHAPE = GRID.x**3 - 6 * GRID.x**2 - GRID.x + 10
PEOPLE = 1000 * SHAPE / SHAPE.sum()
SIR = "S -> I : 0.03 * S * I\nI -> R : gamma * I\nS -> : mu * S\nI -> : mu * I\nR -> : mu * R"
SEIR = SIR.replace("S -> I : 0.03 * S * I", "S -> E : 0.03 * S * I\nE -> I : 0.01 * E\nE -> : mu * E")


def variant(seeds, gamma, mu, dt, steps, sigma=None, in_sequence=True):
    """Linear losses are implicit, and each compartment uses those already updated. Returns every step."""
    L = (np.eye(21, k=1) + np.eye(21, k=-1) - 2 * np.eye(21)) / GRID.dx**2
    L[0, 1] = L[-1, -2] = 2 / GRID.dx**2
    gains = {
        "S": lambda u: -0.03 * u["S"] * u["I"],
        "E": lambda u: 0.03 * u["S"] * u["I"],
        "I": lambda u: sigma * u["E"],
        "R": lambda u: gamma * u["I"],
    }
    if sigma is None:
        gains["I"] = gains.pop("E")
    inverse = {
        c: np.linalg.inv((1 + dt * (mu + {"E": sigma, "I": gamma}.get(c, 0))) * np.eye(21) - dt * 0.01 * L)
        for c in gains
    }
    u, history = {**dict.fromkeys(gains, 0 * seeds), "S": PEOPLE - seeds, "I": seeds}, []
    for _ in range(steps):
        seen = u if in_sequence else dict(u)
        for c, gain in gains.items():
            u[c] = inverse[c] @ (u[c] + dt * gain(seen))
        history.append([u[c] for c in gains])
    return np.array(history)


def standard(text, seeds, params, times, dt):
    model = epi.Model(text)
    diffusion = dict.fromkeys(model.compartments, 0.01)
    return epi.solve_pde(
        model,
        params,
        {"S": PEOPLE - seeds, "I": seeds},
        times,
        grid=GRID,
        diffusion=diffusion,
        dt=dt,
        method="imex",
    )


def test_second_boarding_school_table():
    printed = [
        3.5872,
        12.030,
        35.959,
        87.749,
        159.24,
        215.58,
        238.80,
        234.50,
        210.86,
        175.64,
        137.30,
        102.43,
        74.047,
        52.434,
    ]
    seed = np.eye(21)[9]
    daily = variant(seed, 0.5, 0, 0.01, 1400)[99::100, 1].sum(axis=1)
    assert [float(f"{value:.5g}") for value in daily] == printed
    at_once = variant(seed, 0.5, 0, 0.01, 1400, in_sequence=False)[99::100, 1].sum(axis=1)
    assert (round(at_once[0], 4), round(at_once[6], 3)) == (3.5886, 240.258)
    ours = standard(SIR, seed, {"gamma": 0.5, "mu": 0}, np.arange(15), 0.01)["I"][1:].sum(axis=1)
    assert np.abs(ours / daily - 1).max() == pytest.approx(0.022, abs=0.001)


def test_sir_experiment():
    history = variant(np.ones(21), 0.3, 0.01, 0.002, 4000)
    assert history[-1].sum(axis=1) == pytest.approx([41.0173, 241.687, 655.592], rel=2e-6)
    assert 0.002 * (1 + np.argmax((history[:, 1] > history[:, 0]).any(axis=1))) == pytest.approx(2.958)
    ours = standard(SIR, np.ones(21), {"gamma": 0.3, "mu": 0.01}, [0, 8], 0.002)
    assert ours.u[-1].sum(axis=1) == pytest.approx(history[-1].sum(axis=1), rel=5e-3)


def test_seir_experiment():
    sums = variant(np.ones(21), 0.3, 0.01, 0.002, 4000, sigma=0.01)[-1].sum(axis=1)
    assert sums == pytest.approx([831.760, 83.5196, 3.83386, 20.0012], rel=2e-6)
    ours = standard(SEIR, np.ones(21), {"gamma": 0.3, "mu": 0.01}, [0, 8], 0.002)
    assert ours.u[-1].sum(axis=1) == pytest.approx(sums, rel=2e-3)
