"""A table drawn as a heat map."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from pemix.report.analysis.names import short
from pemix.report.style import INK


def heat_map(
    axes: Axes, values: pd.DataFrame, texts: pd.DataFrame | None = None, signed: bool = False
) -> QuadMesh:
    """Colour ``values`` from 0, or from -1 if ``signed``, to 1, and write ``texts`` on them."""
    mesh = axes.pcolormesh(
        values.to_numpy(float),
        cmap="RdBu_r" if signed else "Blues",
        vmin=-1 if signed else 0,
        vmax=1,
        edgecolors="white",
        linewidth=0.5,
    )
    for (row, column), text in np.ndenumerate([] if texts is None else texts.to_numpy()):
        if text:
            ink = "white" if abs(values.iat[row, column]) > 0.6 else INK
            x, y = column + 0.5, row + 0.5
            axes.text(
                x, y, text, c=ink, ha="center", va="center_baseline", size=6.5, in_layout=False
            )
    for axis, names in ((axes.xaxis, values.columns), (axes.yaxis, values.index)):
        axis.set_ticks(np.arange(len(names)) + 0.5, [short(str(name)) for name in names])
    axes.set_ylim(len(values), 0)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return mesh
