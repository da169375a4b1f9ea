"""Build a wheel, install it in a new environment outside the checkout, and use it there."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

with tempfile.TemporaryDirectory(prefix="epidemias en año ") as scratch:
    folder = Path(scratch)
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def run(*command: object) -> None:
        subprocess.run([str(word) for word in command], cwd=folder, check=True)

    uv = (sys.executable, "-m", "uv", "--quiet")
    run(*uv, "build", ROOT, "--out-dir", folder)
    run(*uv, "export", "--project", ROOT, "--frozen", "--no-emit-project", "--output-file", "locked.txt")
    run(*uv, "venv", "--python", sys.executable, "env")
    run(*uv, "pip", "install", "--python", python, "--constraint", "locked.txt", *folder.glob("*.whl"))
    run(python.with_name("episupport"), "lab", "work", "--version")

    copied = sorted(path.name for path in (folder / "work").glob("*.ipynb"))
    if copied != sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb")):
        sys.exit(f"The wheel handed out only {copied}.")
    run(python, "-m", "pytest", "--quiet", "--nbval", "--nbval-current-env", "work/15_boarding_school.ipynb")
