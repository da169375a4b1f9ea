"""The frames of a slider, as pictures.

Each frame is a new figure, so nothing is left over from the last. Laying out and painting its axes, ticks and
labels is most of the cost, so for as long as those stay the same they are kept as a background picture.
"""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image


def _all_axes(axes: Any) -> Iterator[Any]:
    for ax in axes:
        yield ax
        yield from _all_axes(ax.child_axes)


def _plotted(ax: Any) -> list[Artist]:
    artists = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *ax.tables]
    return [*artists, *filter(None, [ax.get_legend()])]


def _titles(ax: Any) -> list[Text]:
    return [child for child in ax.get_children() if isinstance(child, Text) and child not in ax.texts]


def _look_of_axis(axis: Axis) -> list[Any]:
    look: list[Any] = [axis.get_scale(), axis.get_visible(), axis.get_label_text(), axis.label.get_color()]
    for ticker, which in ((axis.major, "major"), (axis.minor, "minor")):
        places = ticker.locator() if ticker.locator else []
        look += [list(places), ticker.formatter and ticker.formatter.format_ticks(list(places))]
        look.append(axis.get_tick_params(which))  # type: ignore[arg-type]
    return look


def _look(ax: Any) -> list[Any]:
    """All that decides the background of one Axes."""
    look = [ax.axis(), ax.get_aspect(), ax.axison, ax.get_visible(), ax.get_facecolor()]
    look += [ax.get_position(original=True).bounds, [spine.get_visible() for spine in ax.spines.values()]]
    look += [title.get_text() and title.get_text().count("\n") for title in _titles(ax)]
    return [*look, _look_of_axis(ax.xaxis), _look_of_axis(ax.yaxis)]


class Canvas:
    def __init__(self) -> None:
        self.agg = FigureCanvasAgg()
        """One for all the frames, since its renderer remembers the maths that it has typeset."""
        self.look: Any = None
        self.background: Any = None
        self.places: list[Any] = []

    def png(self, figure: Figure) -> bytes:
        agg, axes = self.agg, list(_all_axes(figure.axes))
        agg.figure = figure
        figure.set_canvas(agg)
        around = [
            *figure.texts,
            *figure.legends,
            *figure.lines,
            *figure.patches,
            *figure.images,
            *figure.artists,
        ]
        moving = [a for ax in axes for a in sorted([*_plotted(ax), *_titles(ax)], key=Artist.get_zorder)]
        look = [[_look(ax) for ax in axes], figure.get_facecolor(), figure.bbox.bounds]
        if look != self.look or around:
            for artist in moving:
                artist.set_animated(True)
            for artist in (artist for ax in axes for artist in _plotted(ax)):
                artist.set_in_layout(False)
            figure.set_layout_engine("constrained")
            agg.draw()
            self.look, self.background = None if around else look, agg.copy_from_bbox(figure.bbox)
            self.places = [
                (ax.get_position(), [title.get_position() for title in _titles(ax)]) for ax in axes
            ]
        else:
            agg.restore_region(self.background)
            for ax, (place, title_places) in zip(axes, self.places, strict=True):
                ax.set_position(place)
                for title, title_place in zip(_titles(ax), title_places, strict=True):
                    title.set_position(title_place)
        for artist in moving:
            figure.draw_artist(artist)
        buffer = io.BytesIO()
        Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB").save(buffer, "png", compress_level=1)
        return buffer.getvalue()
