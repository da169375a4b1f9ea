import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
BELOW = {
    "models": set(),
    "numerics": {"models"},
    "analysis": {"models", "numerics"},
    "fitting": {"models", "numerics"},
    "teaching": {"models", "numerics", "analysis", "fitting", ""},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("layer", BELOW)
def test_imports_run_one_way(layer):
    for path in (ROOT / "episupport" / layer).rglob("*.py"):
        for module in imports(path):
            top, inner = [*module.split("."), ""][:2]
            assert top != "episupport" or inner in {layer, "errors", "paths", *BELOW[layer]}, (path, module)
            assert layer == "teaching" or top not in ("matplotlib", "ipywidgets"), (path, module)


def test_import_is_light():
    code = "import sys, episupport; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numba", "sympy", "pandas", "scipy", "matplotlib"} & set(loaded)


def test_environment_yml_agrees_with_pyproject():
    """This is all that is tested of the conda route."""
    listed = re.findall(r"(?m)^  - (\S+>=\S+)$", (ROOT / "environment.yml").read_text())
    assert listed == ["python" + PROJECT["requires-python"], *PROJECT["dependencies"]]


def test_the_lock_agrees_with_pyproject():
    packages = tomllib.loads((ROOT / "uv.lock").read_text(encoding="utf-8"))["package"]
    needs = next(p for p in packages if p["name"] == "episupport")["metadata"]["requires-dist"]
    assert [n["name"] + n["specifier"] for n in needs if "marker" not in n] == PROJECT["dependencies"]
