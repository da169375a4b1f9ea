import io
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import episupport as epi

RUN = epi.solve(epi.models.SIR, {"beta": 2, "gamma": 1}, {"S": 99, "I": 1}, np.arange(15))
BRANCHED = epi.Model("""
    S -> E : beta * S * (I + q * A) / N
    E -> I : p * sigma * E
    E -> A : (1 - p) * sigma * E
    I -> R : gamma * I
    A -> R : gamma * A
    S -> R : v * S
""")


def test_plot_draws_each_compartment_in_its_colour_on_the_given_axes():
    ax = epi.panels()
    assert epi.plot(RUN, ax=ax) is ax
    assert [line.get_color() for line in ax.lines] == [epi.colour(name) for name in "SIR"]
    assert ax.lines[1].get_ydata().tolist() == RUN["I"].tolist()


def test_no_two_compartments_share_a_colour():
    names = ["S_h", "I_h", "S_v", "I_v", "I", "Dead"]
    assert len({epi.colour(name, names) for name in names}) == len(names)


@pytest.mark.parametrize(
    "model",
    [
        BRANCHED,
        *(
            getattr(epi.models, name)
            for name in epi.models.__all__
            if isinstance(getattr(epi.models, name), epi.Model)
        ),
    ],
)
def test_diagram_labels_are_inside_the_figure_and_apart(model):
    ax = epi.plot(model)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == len(model.compartments) + len({flow.name for flow in model.flows})
    assert all(ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_text_from_a_file_stays_text():
    ax = epi.plot(pd.Series([1, 2], name=r"$\nosuch$ <b>"))
    ax.figure.canvas.draw()
    assert ax.get_ylabel() == r"\$\nosuch\$ <b>"
    assert "<script>" not in epi.Table(["<script>"], [["<script>"]], "<script>", ["<script>"])._repr_html_()


@pytest.mark.parametrize(
    "result, options, cause",
    [
        (3, {}, "cannot draw a int"),
        (RUN, {"kind": "fase"}, "'phase'"),
        (RUN, {"only": "X"}, "no compartment"),
    ],
)
def test_bad_plots(result, options, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.plot(result, **options)


def pixels(slider):
    return np.asarray(Image.open(io.BytesIO(slider.image.value)))


@pytest.mark.parametrize("fixed_axes", [True, False])
def test_a_moved_slider_shows_what_a_new_one_would(fixed_axes):
    def make(default):
        def draw(ax, slope=default):
            ax.plot([0, 1], [0, slope], label="line")
            ax.fill_between([0, 1], [0, slope / 2])
            ax.set(title=f"slope {slope}", **({"ylim": (0, 9)} if fixed_axes else {}))
            ax.legend()

        return epi.slider(draw, "A line.", slope=(1, 9, 1))

    moved = make(9)
    before = pixels(moved)
    moved.controls["slope"].value = 5
    moved.controls["slope"].value = 2
    assert not np.array_equal(pixels(moved), before)
    assert np.array_equal(pixels(moved), pixels(make(2)))


@pytest.mark.parametrize(
    "extra",
    [
        lambda ax, k: ax.figure.colorbar(ax.imshow([[0, k]]), ax=ax),
        lambda ax, k: ax.twinx().plot([0, k * k]),
        lambda ax, k: ax.set_xticks([0, 1], ["a" * k, "b"]),
        lambda ax, k: k > 4 and ax.set_title("large", loc="left"),
        lambda ax, k: k > 4 and ax.figure.suptitle("large"),
    ],
    ids=["colour bar", "twin axes", "tick labels", "title", "figure title"],
)
def test_a_slider_leaves_nothing_stale(extra):
    def make(default):
        def draw(ax, k=default):
            ax.set(xlim=(0, 1), ylim=(0, 1))
            extra(ax, k)

        return epi.slider(draw, "A picture.", k=(1, 9, 1))

    moved = make(9)
    moved.controls["k"].value = 5
    moved.controls["k"].value = 2
    assert np.array_equal(pixels(moved), pixels(make(2)))


def test_a_slider_is_one_bundle_with_a_picture_and_a_description():
    data, metadata = epi.slider(lambda ax, k=1: ax.plot([0, k]), "A line.", k=[1, 2])._repr_mimebundle_()
    assert set(data) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert data["text/plain"] == metadata["image/png"]["alt"] == "A line."


def test_a_slider_shows_its_errors():
    slider = epi.slider(lambda ax, k=1: ax.plot([0, 1 / k]), "A line.", k=(0, 2, 1))
    with pytest.raises(ZeroDivisionError):
        slider.controls["k"].value = 0
    assert "ZeroDivisionError" in slider.message.value
    slider.controls["k"].value = 2
    assert slider.message.value == ""


@pytest.mark.parametrize(
    "ranges, cause", [({"kk": (0, 1, 1)}, "'k'"), ({"k": (2, 3, 1)}, "outside"), ({"k": (0, 1)}, "step")]
)
def test_bad_sliders(ranges, cause):
    with pytest.raises(epi.InputError, match=cause):
        epi.slider(lambda ax, k=1: None, "Nothing.", **ranges)


@pytest.mark.parametrize("action, shown", [("default", True), ("ignore", False)])
def test_a_slider_shows_a_warning_unless_the_reader_has_silenced_it(action, shown):
    def draw(ax, dt=3.0):
        epi.plot(epi.solve(epi.Model("u -> : u"), {}, {"u": 1}, [0, 30], method=epi.euler, dt=dt), ax=ax)

    with warnings.catch_warnings():
        warnings.simplefilter(action, epi.StabilityWarning)
        slider = epi.slider(draw, "A blow-up.", dt=(1, 5, 1.0))
        slider.controls["dt"].value = 5
    assert ("stability limit" in slider.message.value) == shown


def test_a_table_writes_out_numbers_of_people():
    assert repr(epi.Table(["S"], [[30340.2], [2e9], [0.00001]], digits=3)).split() == [
        "S",
        "30300",
        "2e+09",
        "1e-05",
    ]
