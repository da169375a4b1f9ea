"""Shared by the tests and the doctests."""

import os

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("agg")
os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ.pop("MPLBACKEND", None)  # the notebooks' kernels inherit the environment, and need their own


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(params=["interpreted", "compiled", "no numba"])
def engine(request, monkeypatch):
    """Run a test with kernels that are never compiled, always compiled, and cannot be."""
    from episupport.numerics import kernels

    if request.param == "compiled" and not kernels.compiler():
        pytest.skip("Numba cannot be imported")
    monkeypatch.setattr(kernels, "COMPILE_AFTER", float("inf") if request.param == "interpreted" else -1)
    if request.param == "no numba":
        monkeypatch.setattr(kernels, "compiler", lambda: None)
    if request.param != "compiled":  # earlier tests may have left compiled forms behind
        monkeypatch.setattr(
            kernels.Kernel, "compiled", property(lambda _: None, lambda *_: None), raising=False
        )
    return request.param
