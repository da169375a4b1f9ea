"""`check`: compare a student's answer with one that is worked out on the spot."""

import html
import importlib
import math
import pkgutil
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from episupport.errors import InputError, unknown
from episupport.models.model import Model

ANSWERS = "episupport.teaching.exercises.answers"


@dataclass(frozen=True)
class Answer:
    """The right answer to an exercise, and the usual wrong ones."""

    value: Any
    """A number, a sequence of numbers, a word or a truth value."""
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    """What to say, and the wrong value that prompts it."""
    rtol: float = 5e-3
    atol: float = 0.0
    probe: Callable[[Any], Any] | None = None
    """Where the answer is a function or a model: turns it into numbers like `value`."""

    def matches(self, given: Any, value: Any) -> bool:
        """A list, a tuple, a row or a column will do, and so will all the numbers rounded to the same place."""
        if isinstance(value, str | bool):
            words = np.ravel(np.array(given, dtype=object))
            return len(words) == 1 and str(words[0]).strip().casefold() == str(value).casefold()
        numbers, right = _numbers(given), np.squeeze(value)
        if numbers.shape != right.shape:
            return False
        if np.allclose(numbers, right, self.rtol, self.atol):
            return True
        if self.probe or not self.rtol or not (largest := np.abs(right).max()):
            return False
        # Rounding is no excuse where it gives one of the known mistakes.
        others = [np.squeeze(v) for v in (self.value, *self.mistakes.values()) if v is not value]
        if any(
            np.shape(other) == right.shape and np.allclose(numbers, other, self.rtol, self.atol)
            for other in others
        ):
            return False
        three_digits = 2 - math.floor(math.log10(largest))
        return any(np.allclose(numbers, np.round(right, three_digits + k), 1e-12, 0) for k in range(6))


def _numbers(given: Any) -> Any:
    if np.asarray(given).dtype.kind not in "iufcO":
        raise TypeError("it is not a number")
    return np.asarray(given, dtype=complex).squeeze()


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` returns. It is true when the answer is right."""

    exercise: str
    correct: bool
    attempted: bool
    message: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {self.message}"

    def _repr_html_(self) -> str:
        edge = "#009E73" if self.correct else "#E69F00" if self.attempted else "#999999"
        return f'<div style="border-left: 4px solid {edge}; padding: 0.3em 0.8em">{html.escape(repr(self))}</div>'


def chapter_answers(chapter: int) -> dict[str, Callable[[], Answer]]:
    """The functions `exercise_1`, `exercise_2`, ... of ``answers/chNN.py``, by exercise number."""
    name = f"ch{chapter:02d}"
    if name not in {
        module.name for module in pkgutil.iter_modules(importlib.import_module(ANSWERS).__path__)
    }:
        return {}
    found = vars(importlib.import_module(f"{ANSWERS}.{name}")).items()
    return {
        f"{chapter}.{key.removeprefix('exercise_')}": f for key, f in found if key.startswith("exercise_")
    }


def check(exercise: str, answer: Any = None) -> Verdict:
    """Say whether an answer is right, and recognise the usual mistakes.

    Parameters
    ----------
    exercise
        Its number, as text: ``"2.3"``.
    answer
        What the exercise asks for. ``...`` or None means that it has not been tried.

    Examples
    --------
    >>> check("0.1", 291)
    Exercise 0.1: Correct.
    >>> bool(check("0.1", 6))
    False
    """
    number = re.fullmatch(r"([0-9]{1,2})\.[0-9]+", exercise) if isinstance(exercise, str) else None
    if not number:
        raise InputError(
            f"Give the exercise's number in quotes, as in epi.check('2.3', answer), not {exercise!r:.40}."
        )
    known = chapter_answers(int(number[1]))
    if exercise not in known:
        raise unknown("exercise with a check called", exercise, known)
    untried = Verdict(
        exercise, False, False, "Not tried yet. Put your answer in place of the dots and run the cell."
    )
    if _blank(answer):
        return untried
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would be about our working, and not the student's
        right = known[exercise]()
    if right.probe and not (callable(answer) or isinstance(answer, Model)):
        return Verdict(
            exercise, False, True, "Give the function or the epi.Model itself, not its text or result."
        )
    try:
        given = right.probe(answer) if right.probe else answer
    except Exception as error:  # a student's function may raise anything
        return Verdict(
            exercise, False, True, f"Not yet. Trying it out raised {type(error).__name__}: {error}"
        )
    if _blank(given):
        return untried
    try:
        correct = right.matches(given, right.value)
    except (TypeError, ValueError, OverflowError):
        count = np.size(right.value)
        wanted = "one number" if count == 1 else f"{count} numbers"
        return Verdict(exercise, False, True, f"That is not the kind of answer asked for, which is {wanted}.")
    return Verdict(exercise, correct, True, "Correct." if correct else f"Not yet. {_advice(right, given)}")


def _blank(answer: Any) -> bool:
    parts = answer if isinstance(answer, list | tuple) else [answer]
    return any(part is None or part is ... for part in parts)


def _advice(right: Answer, given: Any) -> str:
    for message, wrong in right.mistakes.items():
        if right.matches(given, wrong):
            return message
    if not isinstance(right.value, str | bool):
        given, value = _numbers(given), np.squeeze(right.value)
        if given.shape != value.shape:
            return f"The answer should have {np.size(right.value)} number(s), and this has {np.size(given)}."
        if (
            not right.probe
            and np.max(np.abs(right.value)) <= 1
            and right.matches(np.divide(given, 100), right.value)
        ):
            return "That looks like a percentage. Give it as a fraction, so 0.25 for 25%."
        if not right.probe and np.allclose(given, value, 5 * right.rtol, 0):
            return "It is close, though. Look for a rounded input, or for a small term that is missing."
    return "The hint below may help."
