"""A real JupyterLab, started as a student starts it, and a real browser to drive it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextlib.contextmanager
def browser_page(width=1280, height=900):
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on PATH: install one, or name it in the CHROMIUM variable")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=QUIET) as browser,
    ):
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        yield page


@contextlib.contextmanager
def lab_server(folder):
    """Run `episupport lab` on 127.0.0.1. Yield its address and its token."""
    private = {f"JUPYTER_{name}_DIR": str(folder / name) for name in ("RUNTIME", "CONFIG", "DATA")}
    command = [
        *[sys.executable, "-m", "episupport", "lab", str(folder / "work")],
        *[
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            "--port=0",
            "--LabApp.expose_app_in_browser=True",
        ],
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, env={**os.environ, **private}, stdout=log, stderr=log)
    try:
        for _ in range(600):
            assert server.poll() is None, (folder / "log").read_text()
            if "is running at" in (folder / "log").read_text():
                break
            time.sleep(0.1)
        info = json.loads(next((folder / "RUNTIME").glob("jpserver-*.json")).read_text())
        yield f"http://127.0.0.1:{info['port']}", info["token"]
    finally:
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:  # Jupyter can hang on closing a kernel that a browser still holds
            server.kill()
            server.wait()


def wait_for_kernel(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )


def command(page, name):
    page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => null)", name)
