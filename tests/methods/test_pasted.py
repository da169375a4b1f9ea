"""Every method runs when its text is copied into a script that has imported NumPy and nothing else."""

import ast
import doctest
import inspect
import re

import pytest

from episupport import methods


def with_what_it_calls(name):
    source = inspect.getsource(getattr(methods, name))
    called = {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
    return "".join(map(with_what_it_calls, called & set(methods.__all__) - {name})) + source


@pytest.mark.parametrize("name", methods.__all__)
def test_a_pasted_method_runs_its_own_example(name):
    text, script = inspect.getdoc(getattr(methods, name)), {}
    in_example = set(re.findall(r"\w+", text.partition(">>>")[2])) & set(methods.__all__)
    exec("import numpy as np\n" + "".join(map(with_what_it_calls, in_example)), script)
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, script, name, None, 0))
    assert name in in_example and result.attempted and not result.failed


@pytest.mark.parametrize("name", methods.__all__)
def test_a_method_fits_on_a_slide_and_cites_its_chapter(name):
    function = getattr(methods, name)
    code = inspect.getsource(function).split('"""')[2]
    assert len([line for line in code.splitlines() if line.strip()]) <= 25
    assert re.search(r"\(chapters? \d+", function.__doc__)
