"""A plot as a matplotlib figure, for the files that a paper takes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pemix.curves.hill import Hill
from pemix.report.plots import GREY, Mark, Plot
from pemix.report.style import styled

_PIXELS_PER_INCH = 108  # So that most plots fit one column of a journal.
_POINTS = 72 / _PIXELS_PER_INCH  # In a pixel.
_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


@styled()
def figure_of(plot: Plot) -> Figure:
    layout = plot.laid_out()
    (width, height), (left, top, across, down) = layout["size"], layout["frame"]
    figure = Figure(figsize=(width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH))
    frame = left / width, 1 - (top + down) / height, across / width, down / height
    axes = figure.add_axes(frame, xlim=layout["spans"][0], ylim=layout["spans"][1])
    axes.set_axis_off()
    for mark in plot.marks:
        _draw(axes, mark)
    ends = np.reshape([rule[:4] for rule in layout["rules"]], (-1, 2, 2))
    rules = LineCollection(
        list((0, 1) + ends / (width, -height)),
        colors=[rule[4] for rule in layout["rules"]],
        linewidths=0.8 * _POINTS,
        transform=figure.transFigure,
        zorder=-1,
    )
    figure.add_artist(rules)
    for text in layout["texts"]:
        figure.text(
            text.x / width,
            1 - text.y / height,
            text.text,
            size=text.size * _POINTS,
            color=text.colour,
            ha=_ALIGNED[text.anchor],
            va="center_baseline",
            rotation=90 * text.turned,
            rotation_mode="anchor",
        )
    return figure


def _draw(axes: Axes, mark: Mark) -> None:
    x, y, size = np.asarray(mark.x, float), np.asarray(mark.y, float), mark.size * _POINTS
    if mark.kind == "points":
        # A call for each colour lets the PDF define its dot once. Grey ones go underneath.
        colours = np.broadcast_to(mark.colour, x.shape)
        for colour in sorted(set(colours), key=lambda own: (own != GREY, own)):
            own = colours == colour
            axes.plot(x[own], y[own], "o", color=colour, ms=2 * size, mew=0, alpha=mark.opacity)
        return
    if mark.kind == "curves":
        x = np.linspace(x[:, 0], x[:, 1], 40)
        y = Hill(*y.T).viability(x)
    lines = np.stack([np.atleast_2d(x.T), np.atleast_2d(y.T)], axis=-1)
    axes.add_collection(
        LineCollection(list(lines), colors=mark.colour, linewidths=size / 2, alpha=mark.opacity)
    )
