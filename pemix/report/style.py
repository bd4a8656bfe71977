"""One look for every figure: fit for print, and readable with colour blindness."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from pemix.evaluation.methods import METHODS

INK = "#22282e"
MUTED = "#6b7480"
FAINT = "#e3e6ea"
PAGE_WIDTH = 7.2  # Inches: two columns of a journal.

# Okabe and Ito's palette, for things that are not methods (components, compounds).
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")

_SETTINGS = {
    "text.parse_math": False,  # A gene called $x^$ is a name, not a formula.
    "text.color": INK,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.labelsize": 8.5,
    "figure.titlesize": 9.5,
    "image.cmap": "cividis",
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # Journals ask for text that stays editable.
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in pemix's style whatever the user's own settings. Also a decorator: ``@styled()``."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def colour(method: str) -> str:
    return METHODS[method].colour if method in METHODS else "#000000"


def panels(
    count: int = 1, *, columns: int = 3, height: float = 2.5, width: float = PAGE_WIDTH, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of ``count`` panels in rows ``height`` inches tall. Call it within `styled`."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(width, rows * height), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **grid)))
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis in plain numbers. The usual labels are mathtext, which is off."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
