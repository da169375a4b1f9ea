import contextlib
import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import episupport as epi


def rate(text, **params):
    return epi.Model(f"-> A : {text}").rhs(params)(2.0, [3.0])[0]


@pytest.mark.parametrize(
    "text, value",
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3", -4),
        ("2 ^ 3 ^ 2", 512),
        ("-A ** 2", -9),
        ("A ^ -1", 1 / 3),
        ("1.5e2 + .5 + 2.", 152.5),
        ("t * A  # a comment", 6),
        ("min(A, t) + max(A, t) * abs(-2)", 8),
        ("exp(1) + log(A) + sqrt(A) + sin(t) + cos(t) + tanh(t)",
         math.e + math.log(3) + 3**0.5 + math.sin(2) + math.cos(2) + math.tanh(2)),
    ],
)  # fmt: skip
def test_arithmetic(text, value):
    assert rate(text) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    "name", ["S", "I", "E", "N", "R", "C", "O", "Q", "beta", "gamma", "lambda", "pi", "β", "np", "u0"]
)
def test_every_name_is_ordinary(name):
    as_compartment = epi.Model(f"{name} -> : {name} / 5")
    assert epi.solve(as_compartment, {}, {name: 1}, [0, 10])[name][-1] == pytest.approx(0.135335, abs=5e-7)
    assert as_compartment.jacobian({}, {name: 1}).item() == pytest.approx(-0.2)
    as_parameter = epi.Model(f"X -> : {name} * X")
    run = epi.solve(as_parameter, {name: 0.2}, {"X": 1}, [0, 10], method=epi.rk4, dt=0.01)
    assert run["X"][-1] == pytest.approx(0.135335, abs=5e-7)
    assert {s.name for s in as_parameter.equations().free_symbols} == {"X", name}


@pytest.mark.parametrize(
    "line, column, cause",
    [
        ("S -> I : S.real", 11, "found '.'"),
        ("S -> I : __import__('os')", 10, "not a function"),
        ("import os", 8, "expected a flow"),
        ("S -> I : S[0]", 11, "square brackets is for a model with groups"),
        ("S -> I : beta S", 15, "needs its \\*"),
        ("S -> I : 2S", 11, "needs its \\*"),
        ("S -> I : (S", 12, "expected '\\)'"),
        ("S -> I", 7, "expected ':'"),
        ("S -> I :", 9, "end of the line"),
        ("S -> S : 1", 1, "one place to another"),
        ("-> : 1", 1, "one place to another"),
        ("t -> I : 1", 1, "is the time"),
        ("S -> I : S * (t < 5)", 17, "Schedule"),
        ("S -> I : min(S)", 10, "takes 2"),
        ("S -> I : S / (1 - 1)", 12, "divides by zero"),
        ("S -> I : 9^9^9^9", 13, "finite"),
        ("S -> I : 1e999", 10, "finite"),
        ("S -> I : S²", 10, "expected a number"),
        ("A = 2", 1, "is a compartment"),
        ("n = n + 1", 1, "defined by each other"),
    ],
)
def test_bad_text_is_refused_with_line_and_column(line, column, cause):
    with pytest.raises(epi.InputError, match=f"line 2, column {column}: .*{cause}"):
        epi.Model(f"A -> B : 1\n{line}")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "N = 3",
        None,
        "a = 1\na = 2\nS -> : a",
        "S -> : " + "(" * 5000 + "S" + ")" * 5000,
        "S -> : " + "-" * 5000 + "S",
        "S -> : " + "+".join(["S"] * 5000),
        "a0 = S\n" + "".join(f"a{k + 1} = a{k} * a{k}\n" for k in range(80)) + "S -> : a80",
        "S -> : S" + " " * 200_000,
    ],
    ids=range(9),
)
def test_empty_or_enormous_text_is_refused(text):
    with pytest.raises(epi.InputError):
        epi.Model(text)


PIECES = [
    "S",
    "I",
    "k",
    "t",
    "exp",
    "min",
    "->",
    ":",
    "=",
    "\n",
    "(",
    ")",
    "*",
    "/",
    "^",
    "-",
    "+",
    ",",
    "0",
    "2",
    "1e9",
    " ",
    ".",
]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["", "S -> I : ", "S -> I : k * "]),
    st.text() | st.lists(st.sampled_from(PIECES)).map("".join),
)
def test_any_text_gives_a_model_or_an_input_error(head, tail):
    with contextlib.suppress(epi.InputError):
        model = epi.Model(head + tail)
        assert model.compartments and model.latex()


def test_order_of_compartments_and_definitions():
    model = epi.Model(
        "force = beta * I / N\nN = R + I + S\nS → I : force * S\nI -> R : gamma * I", infected="I"
    )
    assert (model.compartments, model.parameters, model.infected) == (
        ("S", "I", "R"),
        ("beta", "gamma"),
        ("I",),
    )
    assert model.rhs({"beta": 2, "gamma": 1})(0, [5, 4, 1]).tolist() == [-4, 0, 4]


def test_a_model_is_a_value():
    assert pickle.loads(pickle.dumps(epi.models.SIR)) == epi.models.SIR
    with pytest.raises(AttributeError):
        epi.models.SIR.infected = ()
    with pytest.raises(epi.InputError, match="Did you mean 'I'"):
        epi.Model("S -> I : S", infected=["i"])


def test_latex_keeps_the_order_and_brackets_of_the_text():
    text = epi.Model("S -> I_h : (a + b) * S^2 / N\n-> S : 2 - gamma1").latex()
    assert r"\frac{dS}{dt} &= \left(2 - \gamma_{1}\right) - \frac{\left(a + b\right) \, S^{2}}{N}" in text
    assert r"\frac{dI_{h}}{dt}" in text


def test_numpys_names_get_a_cure():
    with pytest.raises(epi.InputError, match="functions bare"):
        epi.Model("u -> : np.cos(t) * u")
    with pytest.raises(epi.InputError, match="np.pi"):
        epi.Model("u -> : (1 + cos(2 * pi * t)) * u").rhs({})
