"""Models on which an analysis could go quietly wrong: switched-off flows, counters, size and stiffness."""

import re
import subprocess
import sys

import numpy as np
import pytest
import sympy
from pytest import approx
from random_models import closed_model, epidemic_model

import episupport as epi

M, RATES = epi.models, {"beta": 0.5, "gamma": 0.1}
VACCINE = epi.Model("N = S + I + R + V\nS -> I : beta * S * I / N\nI -> R : gamma * I\nS -> V : v * S", ["I"])
DEATHS = epi.Model(
    "-> S : 10\nS -> I : b * S * I\nS -> D : S / 100\nI -> R : I / 10\nI -> D : I / 100\nR -> : R / 100",
    ["I"],
)


@pytest.mark.parametrize(
    "lines",
    [
        "",
        "V -> S : v * V",
        "V -> S : V",
        "R -> S : R",
        "R -> I : v * R",
        "-> I : v",
        "-> V : v",
        "S -> I : v * S",
    ]
    + ["V -> I : V * I / N / 9", "V -> I : V * I / N / 9\nR -> S : R", "V -> I : V * I / N / 9\nV -> S : V"],
)
def test_flows_that_are_switched_off(lines):
    assert epi.r0(VACCINE.extended(lines), {**RATES, "v": 0}) == approx(5)


@pytest.mark.parametrize("leak, value", [(0, 0), (0.1, 1)])
def test_vaccination_that_empties_the_susceptibles(leak, value):
    model, params = VACCINE.extended("V -> I : leak * V * I / N"), {**RATES, "v": 0.01, "leak": leak}
    with pytest.warns(epi.ModelWarning, match="nobody is left in S, which S -> V empties.*at="):
        assert epi.r0(model, params) == approx(value)
    assert epi.r0(model, params, at={"S": 1}) == approx(5)
    with pytest.warns(epi.ModelWarning, match="at="):
        assert epi.r0(VACCINE) == 0


def test_a_compartment_that_at_leaves_out_is_not_filled_in_silence():
    model, params = VACCINE.extended("V -> S : V / 100"), {**RATES, "v": 0.01}
    with pytest.warns(epi.ModelWarning, match="leaves out V.*1000 people"):
        assert epi.r0(model, params, at={"S": 1000}) == approx(2.5)
    assert epi.r0(model, params, at={"S": 1000, "V": 0}) == approx(5)


def test_the_carrier_that_was_left_out_is_named():
    with pytest.raises(epi.InputError, match="carried in I, add that"):
        epi.r0(epi.Model(M.SEIR.text, ["E"]))


def test_vaccinating_the_hosts_does_not_remove_the_vectors():
    model = epi.Model(
        "S -> I : S * Y\nI -> : I\nS -> V : S\n-> X : 9\nX -> : X\nX -> Y : X * I\nY -> : Y", ["I", "Y"]
    )
    assert epi.r0(model, {}, at={"S": 4}) == float(epi.r0(model, at={"S": 4})) == approx(6)


def test_shedding_into_an_environment_is_a_generation():
    text, at = "S -> I : S * W\nI -> R : I\n-> W : I\nW -> : W", {"S": 9}
    model = epi.Model(text, ["I", "W"])
    assert (epi.r0(model, {}, at=at), epi.r0(model, {}, at=at, new_infections="S -> I")) == approx((3, 9))
    with pytest.raises(epi.InputError, match="carried in W, add that"):
        epi.r0(epi.Model(text, ["I"]), {}, at=at)


def groups(count, extra=""):
    lines = [
        f"N{i} = S{i} + E{i} + I{i} + R{i}\nE{i} -> I{i} : E{i} / 2\nI{i} -> R{i} : I{i} / 5\n{extra.format(i=i)}\n"
        f"S{i} -> E{i} : 0.03 * S{i} * ({' + '.join(f'{1 + (i == j)} * I{j} / N{j}' for j in range(count))})"
        for i in range(count)
    ]
    return epi.Model("\n".join(lines), [f"{c}{i}" for c in "EI" for i in range(count)])


def test_numbers_never_wait_for_sympy():
    script = f"import sys; from episupport import *; print(r0({groups(16)!r}, {{}}), 'sympy' in sys.modules)"
    value, loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert (float(value), loaded) == (approx(2.55), "False")


@pytest.mark.slow
def test_equilibria_of_forty_compartments():
    free, endemic = epi.equilibria(
        groups(10, "R{i} -> S{i} : R{i} / 90"), {}, {f"S{i}": 165 for i in range(10)}
    )
    assert endemic.stable and not free.stable and endemic.state["S7"] == approx(100)
    with pytest.raises(epi.InputError, match="more than .* sets of compartments.*epi.r0"):
        epi.equilibria(groups(10), {}, {f"S{i}": 165 for i in range(10)})


@pytest.mark.parametrize(
    "entry", ["S{k} -> E{k} : f{k}", "S{k} -> E{k} : z * f{k}\nS{k} -> I{k} : (1 - z) * f{k}"]
)
def test_the_formula_for_two_groups(entry):
    text = (
        entry
        + """
        f{k} = S{k} * (b{k}1 * (I1 + e * A1) + b{k}2 * (I2 + e * A2))
        E{k} -> I{k} : p{k} * s * E{k}
        E{k} -> A{k} : (1 - p{k}) * s * E{k}
        I{k} -> : (g{k} + m) * I{k}
        A{k} -> : (h + m) * A{k}
        E{k} -> : m * E{k}
        S{k} -> : m * S{k}
        -> S{k} : L{k}
    """
    )
    model = epi.Model(text.format(k=1) + text.format(k=2), [c + k for c in "EIA" for k in "12"])
    params = {name: 0.1 + 0.05 * k for k, name in enumerate(model.parameters)}
    formula = epi.r0(model).xreplace({sympy.Symbol(name): value for name, value in params.items()})
    assert float(formula) == approx(epi.r0(model, params))


def test_a_count_of_the_dead_hides_nothing():
    free, endemic = found = epi.equilibria(DEATHS, {"b": 0.0005})
    assert endemic.state == approx({"S": 220, "I": 780 / 11, "R": 7800 / 11, "D": 0}) and endemic.stable
    assert endemic.counting == approx({"D": 2.2 + 7.8 / 11}) and "only count" in repr(found)
    assert epi.r0(DEATHS, {"b": 0.0005}) == approx(1000 / 220) and len(epi.equilibrium_formulas(DEATHS)) == 2
    assert [point.value for point in epi.continuation(DEATHS, {}, "b", (1e-5, 2e-4)).bifurcations] == approx(
        [1.1e-4]
    )
    assert not epi.dispersion(DEATHS, {"b": 0.0005}, free, diffusion={"I": 1}, length=1).stable


def test_a_count_of_cases_hides_nothing():
    endemic = epi.equilibria(M.SIS.counting("S -> I").counting("I -> S"), RATES, population=100)[-1]
    assert endemic.state["I"] == approx(80) and list(endemic.counting.values()) == approx([8, 8])


def test_no_conservation_is_claimed_where_none_holds():
    with pytest.raises(epi.InputError, match="do not fix the total"):
        epi.equilibria(M.ENDEMIC_SIR.extended("I -> : I / 100"), {**RATES, "mu": 0.01})


@pytest.mark.parametrize("fast", [1e9, 1e12, 1e15])
def test_continuation_beside_a_very_fast_rate(fast):
    result = epi.continuation(
        M.SEIRS, {"sigma": fast, "gamma": 0.1, "omega": 0.01}, "beta", (0.05, 1), population=1000
    )
    assert [(point.kind, point.value) for point in result.bifurcations] == [("transcritical", approx(0.1))]
    model = epi.Model("-> X : 1\nX -> Y : b * X\nY -> X : X^2 * Y\nX -> : X\n-> Z : k * (X - Z)")
    (point,) = epi.continuation(model, {"k": fast}, "b", (1, 3)).bifurcations
    assert (point.kind, point.value, point.frequency) == ("hopf", approx(2), approx(1))


def test_a_very_fast_exchange_is_beyond_floating_point_and_says_so():
    model = epi.Model(
        "S -> I : b * S * (I + J)\nI -> J : k * I\nJ -> I : k * J\nI -> S : I\nJ -> S : J", ["I", "J"]
    )
    with pytest.warns(epi.ConvergenceWarning, match="back and forth"):
        epi.continuation(model, {"k": 1e14}, "b", (0.5, 2), population=1)


def disguised(model, seed):
    """The same model with other names, its lines in another order, and a flow of rate zero."""
    rng = np.random.default_rng(seed)
    names = dict(
        zip(model.compartments, (f"c{k}" for k in rng.permutation(len(model.compartments))), strict=True)
    )
    a, b = rng.choice(model.compartments, 2, replace=False)
    lines = [
        *model.text.splitlines(),
        rng.choice([f"{a} -> {b} : off * {a}", f"-> {a} : off", f"{a} -> : off"]),
    ]
    text = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), "\n".join(rng.permutation(lines)))
    return epi.Model(text, [names[name] for name in model.infected]), names


@pytest.mark.parametrize("seed", range(20))
def test_an_analysis_ignores_order_names_and_a_flow_of_rate_zero(seed):
    model, params = epidemic_model(seed)
    other, names = disguised(model, seed)
    assert epi.r0(other, {**params, "off": 0}) == approx(epi.r0(model, params))
    for one, same in zip(
        epi.equilibria(model, params), epi.equilibria(other, {**params, "off": 0}), strict=True
    ):
        assert {names[c]: size for c, size in one.state.items()} == approx(
            same.state
        ) and one.stable == same.stable


@pytest.mark.parametrize("seed", range(10))
def test_a_solution_ignores_order_names_and_a_flow_of_rate_zero(seed):
    model, params, start = closed_model(seed)
    other, names = disguised(model, seed)
    run = epi.solve(model, params, start, [0, 3])
    same = epi.solve(other, {**params, "off": 0}, {names[c]: size for c, size in start.items()}, [0, 3])
    for name in model.compartments:
        assert run[name] == approx(same[names[name]], rel=1e-6)
