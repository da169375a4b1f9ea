"""The chapters as jupyterlab-deck presents them, on a projector of 1280 by 720."""

import json
from pathlib import Path

import pytest
from lab import browser_page, command, lab_server, wait_for_kernel

CHAPTERS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("*.ipynb"))
WIDTH, HEIGHT = 1280, 720
OPEN = """async ([path, kernel]) => {
    const app = window.jupyterapp, kernelPreference = {shouldStart: kernel, canStart: kernel};
    await app.shell.currentWidget.sessionContext.shutdown();
    app.shell.currentWidget.dispose();
    const panel = await app.commands.execute("docmanager:open", {path, kernelPreference});
    await Promise.all([panel.context.ready, panel.revealed]);
    app.shell.activateById(panel.id);
    while (app.shell.currentWidget !== panel) await new Promise(requestAnimationFrame);
}"""
STEP_THROUGH = """async count => {
    const seen = [];
    for (let k = 0; k < count; k++) {
        await new Promise(resolve => setTimeout(resolve, 60));
        const cell = window.jupyterapp.shell.currentWidget.content.activeCell;
        seen.push([cell.model.id, cell.node.getBoundingClientRect().height]);
        await window.jupyterapp.commands.execute("deck:forward");
    }
    return seen;
}"""


def cells(path):
    found = json.loads(path.read_bytes())["cells"]
    return [
        (cell["id"], cell["metadata"]["slideshow"]["slide_type"], "".join(cell["source"])) for cell in found
    ]


@pytest.fixture(scope="module")
def open_chapter(tmp_path_factory):
    with browser_page(WIDTH, HEIGHT) as page, lab_server(tmp_path_factory.mktemp("lab")) as (address, token):
        page.goto(f"{address}/lab/tree/{CHAPTERS[0].name}?token={token}&reset")
        wait_for_kernel(page)

        def opened(path, kernel=False):
            command(page, "deck:stop")
            page.evaluate(OPEN, [path.name, kernel])
            page.wait_for_function("!document.querySelector('.jp-MarkdownCell:not(.jp-mod-rendered)')")
            return page

        yield opened


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_folded_text_and_exercises_are_skipped_and_nothing_else(path):
    exercises = False
    for _, kind, source in cells(path):
        exercises = exercises or source.startswith("## Exercises")
        assert (kind == "skip") == (exercises or source.startswith("<details>")), source


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_slide_fits(path, open_chapter):
    page, kinds = open_chapter(path), {name: kind for name, kind, _ in cells(path) if kind != "skip"}
    command(page, "deck:start")
    page.wait_for_timeout(500)
    seen, used = page.evaluate(STEP_THROUGH, len(kinds)), 0
    assert [name for name, _ in seen] == list(kinds)
    for name, height in seen:
        used = height + (0 if kinds[name] == "slide" else used)
        assert 0 < used <= HEIGHT, name


def test_a_slider_is_live_on_a_slide(open_chapter):
    page = open_chapter(CHAPTERS[0], kernel=True)
    wait_for_kernel(page)
    command(page, "notebook:run-all-cells")
    wait_for_kernel(page)
    page.wait_for_timeout(1000)  # running all cells ends with a scroll to the last
    page.evaluate("window.jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
    command(page, "deck:start")
    picture = page.locator(".jp-deck-mod-visible img.widget-image")
    for _ in cells(CHAPTERS[0]):
        page.wait_for_timeout(300)
        if picture.count():
            break
        command(page, "deck:forward")
    source, track = picture.get_attribute("src"), page.locator(".jp-deck-mod-visible .noUi-base").first
    track.click(position={"x": 0.8 * track.bounding_box()["width"], "y": 1})
    page.wait_for_function(
        "old => document.querySelector('.jp-deck-mod-visible img.widget-image').src != old", arg=source
    )
    assert picture.bounding_box()["y"] + picture.bounding_box()["height"] <= HEIGHT
