import threading

import numpy as np
import pytest
import sympy
from random_models import epidemic_model

import episupport as epi
from episupport.analysis import time_limit

M = epi.models
ISLAND = {"Lambda": 1 / 7, "beta": 0.3977, "sigma": 1 / 3, "gamma": 1 / 11, "omega": 1 / 60, "mu": 1 / 29200}
beta, gamma, sigma, mu, p, rho, S = sympy.symbols("beta gamma sigma mu p rho S")
LATENT = beta * sigma / ((sigma + mu) * (gamma + mu))
MASS_ACTION = epi.Model("S -> I : beta * S * I\nI -> R : gamma * I", infected=["I"])
RELAPSE = M.ENDEMIC_SIR.text + "R -> I : rho * R"
RELAPSE_R0 = beta * (rho + mu) / (mu * (gamma + rho + mu))
MALARIA = epi.Model(
    """
    H = well + sick
    well -> sick : a * b * well * carrier / H
    sick -> well : gamma * sick
    -> clean : L
    clean -> carrier : a * c * clean * sick / H
    clean -> : mu * clean
    carrier -> : mu * carrier
    """,
    infected=["sick", "carrier"],
)
BITES = {"a": 0.3, "b": 0.5, "c": 0.4, "gamma": 0.05, "L": 200, "mu": 0.1}


@pytest.mark.parametrize(
    "model, formula",
    [
        *((model, beta / gamma) for model in (M.SIS, M.SIR, M.SIRS, M.SEIS, M.SEIR, M.SEIRS)),
        *((model, beta / (gamma + mu)) for model in (M.ENDEMIC_SIS, M.ENDEMIC_SIR)),
        *((model, LATENT) for model in (M.ENDEMIC_SEIR, M.MSEIR, M.ISLAND)),
        (M.ISLAND_VACCINATED, (1 - p) * LATENT),
        (epi.Model("f = beta * y / (x + y + z)\nx -> y : f * x\ny -> z : gamma * y", ["y"]), beta / gamma),
        (epi.Model(M.SIR.text + "R -> I : p * beta * R * I / N", ["I"]), beta / gamma),
        (epi.Model(M.SIRS.text + "I -> D : mu * I", ["I"]), beta / (gamma + mu)),
        (
            epi.Model(M.SIR.text.replace("+ R", "+ R + V") + "S -> V : p * S\nV -> S : rho * V", ["I"]),
            beta / gamma * rho / (p + rho),
        ),
        (epi.Model(RELAPSE, ["I", "R"]), RELAPSE_R0),
        (epi.Model(RELAPSE, ["I"]), RELAPSE_R0),
        (
            epi.Model("-> S : mu * S * (1 - S / p)\nS -> I : beta * S * I\nI -> : gamma * I", ["I"]),
            beta * p / gamma,
        ),
        (
            epi.Model(
                "-> S : p\nS -> : mu * S\nS -> I : beta * S * I\n-> I : rho * I\nI -> : gamma * I", ["I"]
            ),
            (beta * p / mu + rho) / gamma,
        ),
    ],
    ids=lambda value: "" if isinstance(value, epi.Model) else str(value),
)
def test_formula_and_number(model, formula):
    assert sympy.simplify(epi.r0(model) - formula) == 0
    params = {name: 0.1 + 0.07 * k for k, name in enumerate(model.parameters)}
    assert epi.r0(model, params) == pytest.approx(
        float(formula.subs({s: params[s.name] for s in formula.free_symbols}))
    )


def test_the_island():
    value = epi.r0(M.ISLAND, ISLAND)
    assert (round(value, 4), round(1 - 1 / value, 4)) == (4.3726, 0.7713)
    assert epi.r0(M.ISLAND_VACCINATED, {**ISLAND, "p": 1 - 1 / value}) == pytest.approx(1)
    vaccinating = {**ISLAND, "p": 0.8}
    assert epi.next_generation(M.ISLAND_VACCINATED, vaccinating).state["V"] == pytest.approx(0.8 * 29200 / 7)
    run = epi.solve(M.ISLAND_VACCINATED, vaccinating, {"S": 3929, "E": 1}, [0, 90])
    assert (round(run.flow("-> V")[-1], 4), round(run["V"][-1], 4)) == (10.2857, 10.2699)


def test_the_matrices():
    working = epi.next_generation(M.ISLAND)
    assert working.F.tolist() == [[0, beta], [0, 0]]
    assert working.V.tolist() == [[sigma + mu, 0], [-sigma, gamma + mu]]
    assert working.K.tolist() == [[LATENT, beta / (gamma + mu)], [0, 0]]


def test_mass_action_needs_a_size():
    assert epi.r0(MASS_ACTION) == beta * S / gamma
    assert epi.r0(MASS_ACTION, at={"S": 763}) == 763 * beta / gamma
    assert epi.r0(MASS_ACTION, {"beta": 0.002, "gamma": 0.5}, at={"S": 763}) == pytest.approx(3.052)
    with pytest.raises(epi.InputError, match="at=\\{'S'"):
        epi.r0(MASS_ACTION, {"beta": 0.002, "gamma": 0.5})


def test_prior_immunity_and_special_values():
    assert epi.r0(M.SIR, {"beta": 3, "gamma": 1}, at={"S": 40, "R": 60}) == pytest.approx(1.2)
    assert epi.r0(M.ISLAND, {**ISLAND, "mu": 0, "Lambda": 0}) == pytest.approx(0.3977 * 11)


def test_host_and_vector_with_and_without_an_override():
    both_ways = 0.3**2 * 0.5 * 0.4 * 2000 / 1000 / (0.05 * 0.1)
    assert epi.r0(MALARIA, BITES, at={"well": 1000}) == pytest.approx(both_ways**0.5)
    assert epi.r0(MALARIA, BITES, at={"well": 1000}, new_infections=["well -> sick"]) == pytest.approx(
        both_ways
    )
    formula = epi.r0(MALARIA, at={"well": 1000})
    assert float(formula.subs({s: BITES[s.name] for s in formula.free_symbols})) == pytest.approx(
        both_ways**0.5
    )


def test_two_groups_and_two_strains():
    groups = epi.Model(
        "A -> a : A * (2 * a + p * b)\nB -> b : B * (a + 3 * b)\na -> A : a\nb -> B : b", ["a", "b"]
    )
    assert epi.r0(groups, at={"A": 1, "B": 1}).subs(p, 2) == 4
    assert epi.r0(groups, {"p": 2}, at={"A": 1, "B": 1}) == pytest.approx(4)
    strains = epi.Model("S -> a : beta * S * a\nS -> b : rho * S * b\na -> S : a\nb -> S : b", ["a", "b"])
    assert epi.r0(strains, at={"S": 1}) == sympy.Max(beta, rho)


@pytest.mark.parametrize(
    "model, options, cause",
    [
        (M.SI, {}, "A5 fails.*way out"),
        (M.SEI, {}, "A5 fails.*way out"),
        (epi.Model(M.SIR.text + "-> I : 1", ["I"]), {}, "A4 fails: the flow -> I"),
        (epi.Model(M.SIRS.text + "S -> I : S / 99", ["I"]), {}, "A4 fails: the flow S -> I"),
        (epi.Model(M.ISLAND.text, ["I"]), {}, "A4 fails.*people in E carry the infection, add it"),
        (M.SIR, {"new_infections": ["I -> R"]}, "A3 fails"),
        (epi.Model(M.SIR.text + "I -> R : 2", ["I"]), {}, "A2 fails"),
        (epi.Model(M.SIR.text + "-> S : 2", ["I"]), {}, "A5 needs one disease-free equilibrium"),
        (epi.Model("S -> I : S * sqrt(I)\nI -> S : I", ["I"]), {}, "derivative"),
        (epi.Model("S -> I : S * I * t\nI -> S : I", ["I"]), {}, "uses t"),
        (epi.Model(M.SIR.text), {}, "infected="),
        (M.SIR, {"at": {"S": 762, "I": 1}}, "people in I"),
    ],
)
@pytest.mark.parametrize("numeric", [False, True])
def test_a_failed_hypothesis_is_named(model, options, cause, numeric):
    with pytest.raises(epi.InputError, match=cause):
        epi.r0(model, dict.fromkeys(model.parameters, 0.5) if numeric else None, **options)


def test_hypotheses_that_fail_only_for_some_values():
    with pytest.raises(epi.InputError, match="A1 fails"):
        epi.r0(M.ISLAND_VACCINATED, {**ISLAND, "p": 80})
    with pytest.raises(epi.InputError, match="unstable even without infection"):
        epi.r0(epi.Model("-> S : S\nS -> : 5\nS -> I : S * I\nI -> : I", ["I"]), {})
    with pytest.raises(epi.InputError, match="Schedule"):
        epi.r0(M.SIR, {"beta": epi.Schedule({0: 1}), "gamma": 1})


def test_sympy_is_stopped(monkeypatch):
    """The solver stands for one that never ends: it calls no function, and swallows the first interruption."""
    swallowed = []

    def endless(*_, **__):
        try:
            while True:
                pass
        except BaseException as error:
            swallowed.append(error)
        while True:
            pass

    epi.equilibrium_formulas(M.SIS)
    monkeypatch.setattr(sympy, "solve", endless)
    monkeypatch.setattr(time_limit, "SECONDS", 1)
    threads = threading.active_count()
    with pytest.raises(epi.InputError, match="within 1 seconds"):
        epi.equilibrium_formulas(M.SIS)
    assert len(swallowed) == 1 and threading.active_count() <= threads


def test_a_model_too_hard_for_sympy_is_refused(monkeypatch):
    monkeypatch.setattr(time_limit, "SECONDS", 0.2)
    with pytest.raises(epi.InputError, match="within 0.2 seconds"):
        epi.equilibrium_formulas(epidemic_model(7)[0])


@pytest.mark.parametrize("seed", range(30))
def test_r0_exceeds_one_exactly_when_the_disease_free_state_is_unstable(seed):
    model, params = epidemic_model(seed)
    working = epi.next_generation(model, params)
    assert np.abs(model.rhs(params)(0, model.state(working.state))).max() < 1e-12
    # Scale transmission to land on each side of the threshold. R0 is proportional to it.
    contacts = {
        name for flow in model.flows if flow.name in working.new_infections for name in flow.rate.names
    }
    for target in (0.3, 0.999, 1.001, 3):
        scaled = {k: v * target / working.r0 if k in contacts else v for k, v in params.items()}
        assert epi.r0(model, scaled) == pytest.approx(target)
        assert (np.linalg.eigvals(model.jacobian(scaled, working.state)).real.max() > 0) == (target > 1)
        found = epi.equilibria(model, scaled)
        assert found[0].state == pytest.approx(working.state) and found[0].stable == (target < 1)
        assert len(found) > 1 or target < 1


def test_vectors_are_not_lost_when_only_human_cases_count_as_new():
    text = "S -> I : a * S * Y / (S + I)\nI -> S : I\nX -> Y : a * X * I / (S + I)\nY -> X : Y"
    model, human = epi.Model(text, ["I", "Y"]), ["S -> I"]
    a, X = sympy.symbols("a X")
    assert epi.r0(model, new_infections=human) == a**2 * X / S
    assert epi.r0(model, {"a": 3}, at={"S": 10, "X": 5}, new_infections=human) == pytest.approx(4.5)
    with pytest.raises(epi.InputError, match="depends on S, X"):
        epi.r0(model, {"a": 3}, new_infections=human)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("new", [None, ["S -> I"]])
def test_an_ambiguous_disease_free_state_is_asked_for_whatever_the_order_of_the_lines(order, new):
    lines = ["S -> I : 5 * S * I / N", "R -> I : R * I / N"][::order]
    model = epi.Model("\n".join([*lines, "I -> S : I", "I -> R : I", "N = S + I + R"]), ["I"])
    with pytest.raises(epi.InputError, match="at="):
        epi.r0(model, {}, new_infections=new)
    assert epi.r0(model, {}, at={"S": 100}, new_infections=new) == pytest.approx(2.5)
