"""Work through a chapter as a student would, in the kernel in which nbval has just run it up to its exercises.

Push every slider to both ends, then run each folded solution. Every exercise with a check must find its
starter cell untried, its solution right, and a spoilt answer wrong.
"""

import gc
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.utils.capture import capture_output

import episupport as epi
from episupport.teaching.exercises import checking
from episupport.teaching.plots.sliders import Slider

SOLUTION = re.compile(r"<summary>Solution</summary>(.*?)</details>", re.S)
CODE = re.compile(r"```python\n(.*?)```", re.S)


def push_to_both_ends(slider):
    for name, control in slider.controls.items():
        default, pictures = control.value, {bytes(slider.image.value)}
        ends = control.options if hasattr(control, "options") else (control.min, control.max)
        for value in (ends[0], ends[-1]):
            control.value = value
            pictures.add(bytes(slider.image.value))
        assert len(pictures) > 1, f"the slider {name} changes nothing"
        control.value = default


def spoilt(value):
    if isinstance(value, bool):
        return not value
    return f"not {value}" if isinstance(value, str) else np.asarray(value) * 1.25 + 1e-300


def assert_wrong_answers_fail(number, answer):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # as in epi.check
        right = checking.chapter_answers(int(number.split(".")[0]))[number]()
    given = right.probe(answer) if right.probe else answer
    assert not right.matches(spoilt(given), right.value), f"{number} accepts a wrong answer"
    for message, wrong in right.mistakes.items():
        assert not right.matches(wrong, right.value), f"{number} accepts the mistake: {message}"
        assert checking._advice(replace(right, probe=None), wrong) == message


def run(code):
    with capture_output():
        result = get_ipython().run_cell(code)
    result.raise_error()
    plt.close("all")
    if isinstance(result.result, Slider):
        push_to_both_ends(result.result)


def rehearse(path):
    cells = [
        (cell["cell_type"], "".join(cell["source"])) for cell in json.loads(Path(path).read_bytes())["cells"]
    ]
    first_exercise = next(k for k, (_, text) in enumerate(cells) if text.startswith("### Exercise"))
    sliders = [thing for thing in gc.get_objects() if type(thing) is Slider]
    assert len(sliders) == sum(kind == "code" and "slider(" in text for kind, text in cells[:first_exercise])
    for slider in sliders:
        push_to_both_ends(slider)

    names, verdicts, solved = get_ipython().user_ns, [], set()
    chapter_state = dict(names)

    def recording_check(number, answer=None):
        verdicts.append((checking.check(number, answer), answer))
        return verdicts[-1][0]

    with patch.object(epi, "check", recording_check):
        for kind, text in cells[first_exercise:]:
            verdicts.clear()
            if kind == "code":
                run(text)
                assert verdicts and not any(verdict.attempted for verdict, _ in verdicts), text
            elif solution := SOLUTION.search(text):
                for code in CODE.findall(solution[1]):
                    run(code)
                for verdict, answer in verdicts:
                    assert verdict.correct, verdict
                    assert_wrong_answers_fail(verdict.exercise, answer)
                    solved.add(verdict.exercise)
                # Exercises can be done in any order, so no solution may lean on another.
                names.clear()
                names.update(chapter_state)
    assert solved == set(checking.chapter_answers(int(Path(path).name[:2]))), "an answer has no solution"
