import numpy as np
import pytest

import episupport as epi


@pytest.mark.parametrize("blank", [..., None, (..., ...), [1, ...]])
def test_nothing_tried_is_met_gently(blank):
    verdict = epi.check("2.2", blank)
    assert not verdict and not verdict.attempted and "Not tried" in verdict.message


@pytest.mark.parametrize(
    "answer, reply",
    [
        (2.5, "overshoots"),
        (1.5, "close"),
        (7, "hint"),
        (np.nan, "hint"),
        ([1.53, 1.53], "1 number"),
        ("1.53", "kind of answer"),
        (print, "kind of answer"),
        pytest.param(2**1100, "kind of answer", id="huge"),
        (([1, 2], 3), "which is one number"),
    ],
)
def test_wrong_answers_fail_with_advice(answer, reply):
    verdict = epi.check("2.2", answer)
    assert not verdict and reply in verdict.message


def test_a_percentage_given_for_a_fraction_is_recognised():
    assert "percentage" in epi.check("9.2", 56.25).message


def test_three_digits_are_enough():
    assert epi.check("2.2", 1.53)


@pytest.mark.parametrize("number", [2.2, "2.99", "77.1", "../x"])
def test_an_unknown_exercise_is_refused(number):
    with pytest.raises(epi.InputError):
        epi.check(number, 1)


def test_a_bug_in_a_function_is_shown_as_one():
    assert "raised IndexError" in epi.check("6.4", lambda below, centre, above, b: b[len(b)]).message


def test_a_models_text_is_not_taken_for_the_model():
    assert "epi.Model itself" in epi.check("3.4", "S -> I : beta * S * I").message


def test_the_checks_own_working_gives_no_warning():
    assert epi.check("15.2", 1 / 128)  # it tries Euler steps that are far too long


@pytest.mark.parametrize(
    "answer", [(0.112, 0.014), [0.1117, 0.0138], [[0.1117], [0.0138]], [[0.1117, 0.0138]]]
)
def test_an_answer_may_be_a_list_a_row_or_a_column_or_typed_as_it_was_printed(answer):
    assert (
        epi.check("17.2", answer).correct
        and not epi.check("17.2", answer[::-1] if len(answer) > 1 else [0.11, 0.01]).correct
    )
