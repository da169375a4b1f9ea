"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import episupport as epi

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in PAGES[page]], ids=lambda page: page.name
)
def test_the_examples_run_without_a_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for code in re.findall(r"```python\n(.*?)```", PAGES[page], re.S):
        exec(code, scope)
    assert "epi" in scope


def test_links_lead_to_files_and_the_readme_lists_every_page_and_chapter():
    links = {
        page: {(page.parent / link).resolve() for link in re.findall(r"\]\(([\w./-]+)[)#]", text)}
        for page, text in PAGES.items()
    }
    assert not [link for found in links.values() for link in found if not link.exists()]
    assert links[ROOT / "README.md"] >= {*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")}


def test_the_page_of_methods_lists_them_all():
    assert set(epi.methods.__all__) <= set(re.findall(r"`(\w+)`", PAGES[ROOT / "docs" / "methods.md"]))
