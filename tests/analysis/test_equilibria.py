import numpy as np
import pytest
import sympy

import episupport as epi

M = epi.models
# Treatment that saturates gives two endemic states below the threshold.
TREATED = epi.Model("S -> I : beta * S * I / 1000\nI -> S : I + c * I / (1 + I / 10)", ["I"])


def same(found, expected, rtol=1e-7):
    np.testing.assert_allclose(np.sort_complex(found), np.sort_complex(expected), rtol=rtol)


@pytest.mark.parametrize("N", [1, 47e6])
@pytest.mark.parametrize("R0", [1 + 1e-5, 1.5, 15, 1000])
def test_endemic_sir(N, R0):
    gamma, mu = 0.1, 1 / 25550
    beta = R0 * (gamma + mu)
    free, endemic = epi.equilibria(M.ENDEMIC_SIR, {"beta": beta, "gamma": gamma, "mu": mu}, population=N)
    I = mu * N * (R0 - 1) / beta
    assert free.state == pytest.approx({"S": N, "I": 0, "R": 0}) and not free.stable
    assert endemic.state == pytest.approx({"S": N / R0, "I": I, "R": gamma * I / mu}, rel=1e-8, abs=0)
    same(endemic.eigenvalues, [0, *np.roots([1, mu * R0, mu * (gamma + mu) * (R0 - 1)])], rtol=1e-6)
    assert endemic.stable and endemic.structural_zeros == 1


def test_open_endemic_seir():
    text = M.ENDEMIC_SEIR.text.replace("mu * N", "mu * 1e6").replace("I / N", "I")
    beta, sigma, gamma, mu = 2e-6, 0.125, 0.2, 4e-5
    R0 = 1e6 * beta * sigma / ((sigma + mu) * (gamma + mu))
    free, endemic = epi.equilibria(
        epi.Model(text, ["E", "I"]), {"beta": beta, "sigma": sigma, "gamma": gamma, "mu": mu}
    )
    I = mu * (R0 - 1) / beta
    assert endemic.state == pytest.approx(
        {"S": 1e6 / R0, "E": (gamma + mu) * I / sigma, "I": I, "R": gamma * I / mu}
    )
    root = np.sqrt((sigma - gamma) ** 2 + 4e6 * beta * sigma)
    same(free.eigenvalues, [-mu, -mu, (root - sigma - gamma) / 2 - mu, (-root - sigma - gamma) / 2 - mu])
    a, b = sigma + gamma + 2 * mu, (sigma + mu) * (gamma + mu)
    same(endemic.eigenvalues, [-mu, *np.roots([1, a + mu * R0, a * mu * R0, mu * b * (R0 - 1)])])


def test_below_and_at_the_threshold():
    (only,) = epi.equilibria(M.SIRS, {"beta": 0.5, "gamma": 1, "omega": 0.1}, population=100)
    assert only.stable and only.state == pytest.approx({"S": 100, "I": 0, "R": 0})
    (only,) = epi.equilibria(M.SIRS, {"beta": 1, "gamma": 1, "omega": 0.1}, population=100)
    assert only.stability == "undecided" and not only.stable


@pytest.mark.parametrize("beta", [1.4, 1.42, 1.5, 2, 2.99, 3.5, 1.295, 1.29315])
def test_two_endemic_states(beta):
    roots = np.roots(np.polysub(np.polymul([-beta / 1000, beta - 1], [0.1, 1]), [2]))
    expected = sorted(root.real for root in roots if not root.imag and root.real > 0)
    found = epi.equilibria(TREATED, {"beta": beta, "c": 2}, population=1000)
    assert [e.state["I"] for e in found] == pytest.approx([0, *expected])
    assert [e.stable for e in found] == [[True], [False, True], [True, False, True]][len(expected)]


@pytest.mark.parametrize("beta, stable", [(2, False), (0.5, True)])
def test_a_continuum_gives_its_corners(beta, stable):
    naive, immune = epi.equilibria(M.SIR, {"beta": beta, "gamma": 1}, population=50)
    assert naive.state == pytest.approx({"S": 50, "I": 0, "R": 0}) and naive.stable == stable
    assert immune.state == pytest.approx({"S": 0, "I": 0, "R": 50}) and immune.stable and not immune.isolated


def test_a_total_that_only_the_disease_changes():
    model = epi.Model(M.ENDEMIC_SIR.text + "I -> : I / 100", ["I"])
    params = {"beta": 1, "gamma": 0.1, "mu": 0.01}
    assert epi.equilibria(model, params, population=70)[0].state == pytest.approx({"S": 70, "I": 0, "R": 0})
    with pytest.raises(epi.InputError, match="population=1000"):
        epi.equilibria(model, params)


def test_logistic_hosts():
    model = epi.Model("-> S : S * (1 - S / 100)\nS -> I : S * I / 50\nI -> : I", ["I"])
    found = epi.equilibria(model, {})
    assert [list(e.state.values()) for e in found] == [pytest.approx(u) for u in ([100, 0], [0, 0], [50, 25])]
    assert [e.stable for e in found] == [False, False, True]


def test_two_conserved_totals():
    model = epi.Model("h -> H : h * V / 100\nH -> h : H\nv -> V : v * H / 100\nV -> v : V", ["H", "V"])
    with pytest.raises(epi.InputError, match="conserves h \\+ H, v \\+ V"):
        epi.equilibria(model, {}, population=500)
    endemic = epi.equilibria(model, {}, population={"h": 100, "v": 400})[1]
    assert endemic.state == pytest.approx({"h": 40, "H": 60, "v": 250, "V": 150}) and endemic.stable


def test_competing_strains():
    model = epi.Model("S -> a : 2 * S * a\nS -> b : 3 * S * b\na -> S : a\nb -> S : b", ["a", "b"])
    found = epi.equilibria(model, {}, population=1)
    assert [(round(e.state["S"], 6), e.stable) for e in found] == [(1, False), (0.5, False), (0.333333, True)]


def test_population_is_needed_or_not():
    with pytest.raises(epi.InputError, match="S \\+ I. Give it"):
        epi.equilibria(M.SIS, {"beta": 2, "gamma": 1})
    with pytest.warns(epi.ModelWarning, match="ignored"):
        epi.equilibria(M.ISLAND, dict.fromkeys(M.ISLAND.parameters, 0.5), population=3930)


@pytest.mark.parametrize(
    "name", ["SIS", "SIRS", "SEIS", "SEIRS", "ENDEMIC_SIS", "ENDEMIC_SIR", "ENDEMIC_SEIR", "MSEIR"]
)
def test_formulas_agree_with_the_search(name):
    model = getattr(M, name)
    params = {name: 3 if name == "beta" else 0.1 + 0.03 * k for k, name in enumerate(model.parameters)}
    known = {sympy.Symbol(name): value for name, value in {**params, "N": 1000}.items()}
    formulas = [
        {c: float(value.subs(known)) for c, value in state.items()}
        for state in epi.equilibrium_formulas(model)
    ]
    real = [state for state in formulas if min(state.values()) >= 0]
    assert real == [pytest.approx(e.state) for e in epi.equilibria(model, params, population=1000)]


def test_pictures():
    params = {"beta": 1, "gamma": 0.3, "omega": 0.05}
    found = epi.equilibria(M.SIRS, params, population=100)
    assert epi.plot(found[1]).lines[0].get_ydata().tolist() == found[1].eigenvalues[1:].imag.tolist()
    ax = epi.phase_plane(M.SIRS, params, {"S": (0, 100), "I": (0, 40)}, population=100)
    np.testing.assert_allclose(ax.collections[-1].get_paths()[0].vertices[:, 0], 30)
    assert [line.get_markerfacecolor() for line in epi.plot(found, kind="phase").lines] == ["white", "black"]


@pytest.mark.parametrize("sigma", [1e6, 1e10, 1e13])
def test_one_very_fast_rate_does_not_pass_for_a_conserved_total(sigma):
    params = {"Lambda": 1, "beta": 0.4, "sigma": sigma, "gamma": 0.1, "omega": 0.01, "mu": 1e-3}
    free, endemic = epi.equilibria(M.ISLAND, params)
    assert (free.state["S"], endemic.state["S"]) == pytest.approx((1000, 1000 * 0.101 / 0.4))


def test_large_eigenvalues_are_printed_as_they_are():
    assert repr(epi.equilibria(epi.Model("-> u : 1\nu -> : 2e9 * u"), {})).endswith("−2e+09")


def test_a_total_kept_by_steady_turnover_is_conserved():
    turnover = "-> S : 200\nS -> : 200 * S / N\nI -> : 200 * I / N"
    found = epi.equilibria(epi.Model(M.SIS.text + turnover, ["I"]), {"beta": 0.9, "gamma": 0.1}, 1000)
    assert [e.state["I"] for e in found] == pytest.approx([0, 1000 * (1 - 0.3 / 0.9)])
