"""Work through one chapter as a student would: python tests/rehearse.py NOTEBOOK

Run its cells, push every slider to both ends, then run each folded solution. Every exercise with a
check must find its starter cell untried, its solution right, and a spoilt answer wrong.
"""

import json
import os
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import episupport as epi
from episupport.teaching import exercises
from episupport.teaching.sliders import Slider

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
    right = exercises.chapter_answers(int(number.split(".")[0]))[number]()
    given = right.probe(answer) if right.probe else answer
    assert not right.matches(spoilt(given), right.value), f"{number} accepts a wrong answer"
    for message, wrong in right.mistakes.items():
        assert not right.matches(wrong, right.value), f"{number} accepts the mistake: {message}"
        assert exercises._advice(replace(right, probe=None), wrong) == message


def rehearse(path):
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(path.read_bytes())["cells"]]
    shell, verdicts = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False})), []

    def recording_check(number, answer=None):
        verdicts.append((exercises.check(number, answer), answer))
        return verdicts[-1][0]

    def run(code):
        result = shell.run_cell(code)
        result.raise_error()
        plt.close("all")
        if isinstance(result.result, Slider):
            push_to_both_ends(result.result)

    epi.check = recording_check
    shell.display_formatter.active_types = ["text/plain"]
    first_exercise = next(k for k, (_, text) in enumerate(cells) if text.startswith("### Exercise"))
    for kind, text in cells[:first_exercise]:
        if kind == "code":
            run(text)

    print("SOLUTIONS")
    solved, chapter_state = set(), dict(shell.user_ns)
    for kind, text in cells[first_exercise:]:
        verdicts.clear()
        if kind == "code":
            shell.run_cell(text, silent=True).raise_error()
            assert verdicts and not any(verdict.attempted for verdict, _ in verdicts), text
        elif solution := SOLUTION.search(text):
            for code in CODE.findall(solution[1]):
                run(code)
            for verdict, answer in verdicts:
                assert verdict.correct, verdict
                assert_wrong_answers_fail(verdict.exercise, answer)
                solved.add(verdict.exercise)
            # Exercises can be done in any order, so no solution may lean on another.
            shell.user_ns.clear()
            shell.user_ns.update(chapter_state)
    assert solved == set(exercises.chapter_answers(int(path.name[:2]))), "an answer has no solution"


if __name__ == "__main__":
    notebook = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ["IPYTHONDIR"] = scratch
        try:
            rehearse(notebook)
        finally:
            os.chdir(notebook.parent)
