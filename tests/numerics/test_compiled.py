import _thread
import signal

import numpy as np
import pytest
from random_models import closed_model

import episupport as epi
from episupport.numerics import compiled, stepping
from episupport.numerics.compiled import tracing

SIR, PARAMS, START = epi.models.SIR, {"beta": 1.66, "gamma": 0.45}, {"S": 762, "I": 1}
WEIGHTS = np.array([1, 4, 1]) / 6


def kutta(f, t, u, dt):
    k1 = f(t, u)
    k2 = f(t + dt / 2, u + 0.5 * dt * k1)
    k3 = f(t + dt, u - dt * k1 + 2 * dt * k2)
    return u + dt * (WEIGHTS[0] * k1 + WEIGHTS[1] * k2 + WEIGHTS[2] * k3)


def in_place(f, t, u, dt):
    u += dt * f(t, u)
    return u


def branching(f, t, u, dt):
    return epi.rk4(f, t, u, dt) if u[1] > 50 else epi.euler(f, t, u, dt)


def on_equality(f, t, u, dt):
    return epi.rk4(f, t, u, dt) if t == 0.5 else epi.euler(f, t, u, dt)


def adams_bashforth():
    slopes = []

    def step(f, t, u, dt):
        slopes.append(f(t, u))
        return u + dt * (1.5 * slopes[-1] - 0.5 * slopes[max(0, len(slopes) - 2)])

    return step


def by_hand(model, params, start, method, dt=0.125, steps=80):
    f, u = model.rhs(params), model.state(start)
    for i in range(steps):
        u = method(f, i * dt, u, dt)
    return u


@pytest.mark.parametrize("method", [epi.euler, epi.rk4, kutta, in_place])
def test_a_traced_stepper_gives_the_same_bits_as_the_plain_one(method, engine):
    run = epi.solve(SIR, PARAMS, START, [0, 10], method=method, dt=0.125)
    assert run.u[-1].tolist() == by_hand(SIR, PARAMS, START, method).tolist()
    offer = compiled.step_loop(SIR, method)
    assert (offer is None) == (engine == "plain")
    assert (offer is not None and offer.compiled is not None) == (engine == "compiled")


@pytest.mark.parametrize("seed", range(4))
def test_random_models_compile(seed, engine):
    model, params, start = closed_model(seed)
    run = epi.solve(model, params, start, [0, 10], method=epi.rk4, dt=0.125)
    np.testing.assert_allclose(run.u[-1], by_hand(model, params, start, epi.rk4), rtol=1e-12)


@pytest.mark.parametrize("make", [lambda: branching, lambda: on_equality, adams_bashforth])
def test_a_stepper_that_cannot_be_traced_runs_in_numpy(make):
    run = epi.solve(SIR, PARAMS, START, [0, 10], method=make(), dt=0.125)
    assert run.u[-1].tolist() == by_hand(SIR, PARAMS, START, make()).tolist()


def test_a_random_stepper_is_not_frozen():
    rng = np.random.default_rng(0)
    assert tracing.trace_step(SIR, lambda f, t, u, dt: u + rng.random() * dt * f(t, u)) is None


def test_a_stepper_is_traced_again_when_what_it_reads_changes():
    def scaled(f, t, u, dt):
        return u + weight * dt * f(t, u)

    for weight in (0.5, 1.0):  # noqa: B007
        run = epi.solve(SIR, PARAMS, START, [0, 10], method=scaled, dt=0.125)
        assert run.u[-1].tolist() == by_hand(SIR, PARAMS, START, scaled).tolist()


def test_small_jobs_do_not_compile_and_new_values_do_not_recompile():
    pytest.importorskip("numba")
    model = epi.Model("A -> B : k * A * 0.987")
    kernel = compiled.step_loop(model, epi.rk4)
    epi.solve(model, {"k": 1}, {"A": 1}, [0, 1], method=epi.rk4, dt=0.01)
    assert kernel.compiled is None
    for k in (1, 2.5, epi.Schedule({0: 1, 0.5: 2})):
        epi.solve(model, {"k": k}, {"A": 1}, [0, 0.3, 1], method=epi.rk4, dt=1e-6)
    assert len(kernel.compiled.signatures) == 1


def test_no_user_text_reaches_generated_code():
    model = epi.Model("secret_a -> secret_b : secret_k * secret_a  # secret")
    program = tracing.trace_step(model, epi.rk4)
    assert program.lines and "secret" not in repr(program)


@pytest.fixture
def keyboard():
    """A job started in the background inherits an ignored SIGINT, and could not be interrupted."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_a_long_run_is_interrupted_within_a_batch_of_steps(keyboard, monkeypatch):
    """The interrupt is raised as the third batch begins. Nothing here depends on the machine's speed."""
    batches, real = [], stepping.progress

    def counting(count, what):
        batches.append(count)
        for k in real(count, what):
            batches.append(k)
            if k == 2:
                _thread.interrupt_main()
            yield k

    monkeypatch.setattr(stepping, "progress", counting)
    with pytest.raises(KeyboardInterrupt):
        epi.solve(SIR, PARAMS, START, [0, 19], method=epi.rk4, dt=1e-9)
    planned, *begun = batches
    assert begun == [0, 1, 2] and 19e9 / planned <= stepping.BATCH
