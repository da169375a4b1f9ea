"""What a reader waits for: the first figure, a whole chapter, and each move of a slider."""

import json
import statistics
import subprocess
import time
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.race import afresh, duration, lap, table
from episupport.paths import NOTEBOOKS

PEAK_MEMORY = (
    "import resource, sys; print(resource.getrusage(0).ru_maxrss * (1 if sys.platform == 'darwin' else 1024))"
)
MOVE_SLIDERS = """
import benchmarks.book, json
print(json.dumps([benchmarks.book.moves(out) for out in list(Out.values()) if type(out).__name__ == "Slider"]))
"""


def moves(slider: Any) -> tuple[str, float]:
    """A slider's controls, and the median time of a move of the slowest one, over up to 12 positions."""
    medians = []
    for control in slider.controls.values():
        default = control.value
        if hasattr(control, "options"):
            places = list(control.options)
        else:
            places = [
                control.min + k * control.step
                for k in range(round((control.max - control.min) / control.step) + 1)
            ]
        others = [place for place in places[:: -(-len(places) // 12)] if place != default]
        laps = [lap(partial(setattr, control, "value", place)) for place in [*others, default]]
        medians.append(statistics.median(laps))
    return ", ".join(slider.controls), max(medians)


def _run(path: Path) -> tuple[float, float, float, Any]:
    """In a new kernel: the seconds to the first figure and to the end, the peak memory, and the sliders' times."""
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    figures: list[float] = []
    ends: list[float] = []
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in (PEAK_MEMORY, MOVE_SLIDERS)]

    def note(cell: Any, **_: Any) -> None:
        ends.append(time.perf_counter() - began)
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            figures.append(ends[-1])

    root, began = {"metadata": {"path": str(NOTEBOOKS.parent)}}, time.perf_counter()
    NotebookClient(notebook, on_cell_executed=note, resources=root).execute(stderr=subprocess.DEVNULL)
    memory, sliders = (json.loads(cell.outputs[-1].text) for cell in notebook.cells[-2:])
    return figures[0], ends[-3], memory, sliders


def chapters() -> bool:
    whole, sliders = [], []
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        first, last, memory, timed = afresh(_run, path)  # a kernel's peak memory starts from its parent's
        whole.append([path.stem, duration(first), duration(last), f"{memory / 1e6:.0f} MB"])
        sliders += [[path.stem, controls, duration(seconds)] for controls, seconds in timed]
    table("Chapters, from the start of a new kernel", ["", "first figure", "end", "peak memory"], whole)
    table("Sliders, solve and picture included", ["", "controls", "median move"], sliders)
    return True
