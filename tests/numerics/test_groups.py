"""A model with groups, against the same model written out and against published values."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import episupport as epi
from episupport.numerics import compiled
from episupport.numerics.compiled import kernels

AGES = ["0-19", "20-39", "40+"]
SIR = epi.Model("N = S + I + R\nS -> I : q * s * S * (C @ (I / N))\nI -> R : gamma * I", ["I"], AGES)
# The UK, from the POLYMOD survey (Mossong and others 2008).
CONTACTS = np.array(
    [[7.883663, 3.120220, 3.063895], [2.794154, 4.854839, 4.599893], [1.565665, 2.624868, 5.005571]]
)
PEOPLE = np.array([14_799_290, 16_526_302, 28_961_159])
UK = {"q": 1.5 * 0.2 / 11.799683, "s": 1, "C": CONTACTS, "gamma": 0.2}

TEXT = """
    N = S + I
    S -> I : S * (C @ (I / N) + (I @ P) / sum(N) + k * I[b] / N[b])
    I -> S : g * I
    -> S : w
    S -> : S / 50
    I -> : I / 50
    I -> I : M * I
"""
RNG = np.random.default_rng(0)
PARAMS = {name: RNG.uniform(0, 0.4, (3, 3)) for name in "CPM"} | {
    "k": 0.1,
    "g": [0.2, 0.3, 0.4],
    "w": [1, 2, 3],
}
START = {"S": [50, 60, 70], "I": [5, 0, 1]}
GROUPED = epi.Model(TEXT, ["I"], list("abc"))


def written_out():
    """With its compartments, and its flows, in the order of the grouped model's."""
    C, P, M, g, w = (PARAMS[name] for name in "CPMgw")
    lines = [f"N{i} = S{i} + I{i}" for i in range(3)] + [f"-> {c}{i} : 0" for c in "SI" for i in range(3)]
    for i in range(3):
        force = " + ".join(f"{C[i, j]} * I{j} / N{j} + I{j} * {P[j, i]} / (N0 + N1 + N2)" for j in range(3))
        lines.append(f"S{i} -> I{i} : S{i} * ({force} + k * I1 / N1)")
    for line in ("I{i} -> S{i} : {g} * I{i}", "-> S{i} : {w}", "S{i} -> : S{i} / 50", "I{i} -> : I{i} / 50"):
        lines += [line.format(i=i, g=g[i], w=w[i]) for i in range(3)]
    lines += [f"I{i} -> I{j} : {M[i, j]} * I{i}" for i in range(3) for j in range(3) if i != j]
    return epi.Model("\n".join(lines), [f"I{i}" for i in range(3)])


PLAIN, FLAT = written_out(), {f"{c}{i}": START[c][i] for c in "SI" for i in range(3)}
LINE = {"grid": epi.Grid(0, 1, nodes=6, ends=(None, 9)), "dt": 0.05}


@pytest.mark.slow
@pytest.mark.parametrize("k", [0.1, epi.Schedule({0: 0.1, 2: 0.5}, between="linear", repeat=3)])
@pytest.mark.parametrize(
    "solver, options",
    [
        (epi.solve, {}),
        (epi.solve, {"method": epi.rk4, "dt": 0.1}),
        (epi.solve, {"method": epi.implicit_euler, "dt": 0.5}),
    ]
    + [(epi.simulate, {"runs": 2, "seed": 3})]
    + [(epi.solve_pde, {**LINE, "method": name}) for name in ("explicit", "imex", "lie", "strang")],
)
def test_every_solver_agrees_with_the_model_written_out(solver, options, k):
    spatial = solver is epi.solve_pde
    one, other = (
        {"diffusion": D} if spatial else {} for D in ({"I": [0.01, 0, 0.02]}, {"I0": 0.01, "I2": 0.02})
    )
    run = solver(GROUPED, {**PARAMS, "k": k}, START, [0, 1, 4], **options, **one)
    plain = solver(PLAIN, {"k": k}, FLAT, [0, 1, 4], **options, **other)
    axis = -2 if spatial else -1
    np.testing.assert_allclose(run.to_frame(), plain.to_frame(), rtol=1e-7)
    np.testing.assert_allclose(run["N"].take(2, axis), plain["N2"], rtol=1e-7)
    np.testing.assert_allclose(run["sum(I)"], plain["I0 + I1 + I2"], rtol=1e-7)
    np.testing.assert_allclose(run.flow("S -> I").take(1, axis), plain.flow("S1 -> I1"), rtol=1e-7)
    np.testing.assert_allclose(
        run.flow("I -> I").take(0, axis), plain.flow("I0 -> I1") + plain.flow("I0 -> I2"), rtol=1e-7
    )
    assert "Summed over 3 groups" in repr(run)


def test_parareal_agrees():
    def final(model, params, start):
        coarse, fine = (epi.propagator(model, params, steps=steps) for steps in (1, 10))
        return epi.parareal(coarse, fine, start, np.linspace(0, 2, 9)).u[-1]

    assert final(GROUPED, PARAMS, START) == approx(final(PLAIN, {"k": 0.1}, FLAT))


def test_compiled_events_are_the_plain_ones(monkeypatch):
    model = GROUPED.extended("S -> S : M * S at 1", "-> S : sum(leaving(M * I)) / 9")
    monkeypatch.setattr(kernels, "COMPILE_AFTER", 0)
    fast = epi.simulate(model, PARAMS, START, [0, 1, 3], runs=2, seed=0)
    monkeypatch.setattr(compiled, "ENABLED", False)
    assert np.array_equal(fast.u, epi.simulate(model, PARAMS, START, [0, 1, 3], runs=2, seed=0).u)


def test_the_analyses_agree():
    assert approx(epi.next_generation(PLAIN, {"k": 0.1}).K) == epi.next_generation(GROUPED, PARAMS).K
    pairs = list(zip(epi.equilibria(GROUPED, PARAMS), epi.equilibria(PLAIN, {"k": 0.1}), strict=True))
    assert [one.stable for one, _ in pairs] == [False, True]
    for one, other in pairs:
        assert GROUPED.state(one.state) == approx(PLAIN.state(other.state))
        assert one.eigenvalues == approx(other.eigenvalues)


@pytest.mark.parametrize(
    "s, r0, sizes",
    [(1, 1.5, [0.654487, 0.575003, 0.458887]), ([1, 0.5, 0.5], 1.171758, [0.328499, 0.105324, 0.069952])],
)
def test_contacts_in_the_uk(s, r0, sizes):
    params = {**UK, "s": s}
    assert (
        epi.r0(SIR, params, at={"S": PEOPLE})
        == epi.r0(SIR, params, at={"S": list(PEOPLE)})
        == approx(r0, rel=1e-6)
    )
    assert epi.r0(SIR, params) == approx(r0, rel=1e-6)
    run = epi.solve(SIR, params, {"S": PEOPLE, "I": {"0-19": 1}}, [0, 5000])
    assert run["R / N"][-1] == approx(sizes, rel=1e-4)


def test_mixing_by_age_infects_fewer_than_even_mixing():
    run = epi.solve(SIR, UK, {"S": PEOPLE, "I": 1}, [0, 5000])
    assert (run["sum(R) / sum(N)"][-1], epi.methods.final_size(1.5)) == approx((0.538734, 0.582812), abs=2e-6)


def test_the_endemic_state_of_sixteen_groups():
    model, sizes = epi.Model(SIR.text + "\nR -> S : R / 100", ["I"], 16), 1000.0 * np.arange(1, 17)
    params = {"q": 0.03, "s": 1, "C": 1 + np.eye(16), "gamma": 0.2}
    free, endemic = epi.equilibria(model, params, population=sizes)
    assert endemic.stable and not free.stable and endemic.state["S"] == approx(sizes / 2.55)
    with pytest.raises(epi.InputError, match="size of each group"):
        epi.equilibria(model, params, population=1000)


def test_continuation_finds_the_threshold():
    model = SIR.extended("R -> S : R / 100")
    result = epi.continuation(model, UK, "q", (0.01, 0.03), population=PEOPLE)
    assert [point.value for point in result.bifurcations] == approx([0.2 / 11.799683])
    assert epi.plot(result).get_ylabel() == "$I$ at equilibrium"


def test_labels_are_aligned():
    order = [2, 0, 1]
    labelled = {
        "C": pd.DataFrame(CONTACTS, AGES, AGES).iloc[order, ::-1],
        "s": epi.Schedule({0: pd.Series([1, 2, 3], AGES).iloc[order]}),
        "gamma": {"40+": 0.3, "0-19": 0.1, "20-39": 0.2},
    }
    plain = {"s": [1, 2, 3], "gamma": pd.Series([0.1, 0.2, 0.3])}
    run = epi.solve(SIR, UK | labelled, {"S": pd.Series(PEOPLE, AGES).iloc[order], "I": {"40+": 1}}, [0, 9])
    assert np.array_equal(run.u, epi.solve(SIR, UK | plain, {"S": PEOPLE, "I": [0, 0, 1]}, [0, 9]).u)
    assert run.to_frame()["I"].columns.tolist() == AGES and run["I[40+]"].tolist() == run["I"][:, 2].tolist()
    assert pickle.loads(pickle.dumps(SIR)) == SIR != epi.Model(SIR.text, ["I"], 3)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"C": np.ones((2, 2))}, r"C has shape \(2, 2\).*3 by 3"),
        ({"C": [1, 2, 3]}, "@ needs a matrix.*none in C"),
        ({"C": 2}, "@ needs a matrix.*none in C"),
        ({"s": [1, 2]}, r"s has shape \(2,\)"),
        ({"s": CONTACTS}, "s is a matrix, and the flow S -> I needs one number per group"),
        ({"s": [1, np.nan, 1]}, "s is NaN"),
        ({"gamma": [1, -1, 1]}, "gamma = -1, the flow I -> R is negative"),
        ({"s": pd.Series(1, ["0-19", "20-39", "old"])}, "s must be labelled.*has old"),
        ({"s": {"0-19": 1}}, "lacks 20-39, 40\\+"),
        ({"C": pd.DataFrame(CONTACTS, columns=AGES[::-1])}, "one side only"),
    ],
)
def test_a_wrong_parameter_is_refused_by_name(change, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.solve(SIR, UK | change, {"S": PEOPLE}, [0, 1])


@pytest.mark.parametrize(
    "text, groups, cause",
    [
        ("S -> I : S * C @ I", 3, "rows or its columns"),
        ("S -> I : S * ((C / S) @ I)", 3, "rows or its columns"),
        ("S -> S : S * sum(C @ S)", 3, "between groups"),
        ("S -> I : sum(C)", 3, "C is a matrix"),
        ("S -> I : C * S[d]", "abc", "must list their names"),
        ("S -> I : C * S[d]", list("abc"), "no group 'd'"),
        ("S -> I : C @ S", None, "for a model with groups"),
        ("S -> I : C @ S", ["a", "a"], "listed twice"),
    ],
)
def test_a_wrong_text_is_refused(text, groups, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.solve(epi.Model(text, groups=groups), {"C": CONTACTS}, {}, [0, 1])


def test_fits_of_the_total_of_one_group_and_of_each():
    start, truth = {"S": [1000, 2000, 3000], "I": [5, 0, 0]}, {**UK, "q": 0.04, "s": [1, 0.5, 0.8]}
    run = epi.solve(SIR, truth, start, range(0, 90, 5))
    ill, new = run.to_frame()["I"], pd.DataFrame(np.diff(run.flow("S -> I"), axis=0), run.t[1:], AGES)

    def fit(cases, observe, **guess):
        fixed = {name: value for name, value in truth.items() if name not in guess}
        return epi.fit(SIR, cases, observe=observe, start=start, t0=0, guess=guess, fixed=fixed)

    for cases, observe in [(ill.sum(axis=1), "I"), (ill["40+"], "I[40+]"), (new["0-19"], "(S -> I)['0-19']")]:
        assert fit(cases, observe, q=0.03).params["q"] == approx(0.04)
    best = fit(new.iloc[:, ::-1], "S -> I", s=[0.7] * 3)
    assert best.params["s"] == approx([1, 0.5, 0.8]) and best.predict([10])["40+"].item() == approx(
        new["40+"][10]
    )
    with pytest.raises(epi.InputError, match="cannot be added up"):
        fit(ill.mean(axis=1), "I / N", q=0.03)
    for cases, observe in [(new["40+"], "S -> I"), (new, dict.fromkeys(AGES, "S -> I"))]:
        assert fit(cases, observe, q=0.03).params["q"] == approx(0.04)
    with pytest.raises(epi.InputError, match="Each column is one group's"):
        fit(new, "sum(S -> I)", q=0.03)


def test_zero_switches_a_matrix_off_and_a_row_restarts_a_run():
    off = epi.solve(GROUPED, PARAMS | {"C": 0, "M": 0, "k": 0}, START, [0, 1, 2])
    zeros = PARAMS | dict.fromkeys("CM", np.zeros((3, 3))) | {"k": 0}
    assert epi.solve(GROUPED, zeros, off.to_frame().loc[1], [1, 2]).u == approx(off.u[1:])


def test_pictures_stay_legible():
    many = epi.Model(SIR.text, ["I"], 100)
    run = epi.solve(many, {**UK, "C": np.eye(100) * 12}, {"S": 99, "I": 1}, [0, 1])
    assert [line.get_ydata()[0] for line in epi.plot(run).lines] == [9900, 100, 0]
    ax = epi.plot(run, only="I")
    assert len(ax.lines) == 100 and len(ax.get_legend().texts) == 11
    assert [line.get_label() for line in epi.plot(run, only="I", groups=[7]).lines] == ["7"]
    assert any("M" in text.get_text() for text in epi.plot(GROUPED).texts)
