"""One offline HTML page that needs no other file, with figures and tables also beside it."""

import base64
import io
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from pemix import __version__
from pemix.files import StrPath, atomic, write_text
from pemix.files.tables import write_tsv
from pemix.names.spelling import counted
from pemix.report import names
from pemix.report.cells import Table, filled, probability, significant
from pemix.report.plot_files import figure_of
from pemix.report.plots import Plot
from pemix.report.store import Store
from pemix.report.style import styled

_PIXELS_PER_INCH = 125  # How large a figure stands on the page.
_FILTERS: dict[str, Any] = {
    "counted": counted,
    "listed": names.listed,
    "label": names.label,
    "model": names.phrase,
    "p": probability,
    "significant": significant,
    "two_places": "{:z.2f}".format,
    "percent": "{:z.0%}".format,
    "columns": Table.of_rows,
    "merged": lambda *parts: {key: value for part in parts for key, value in part.items()},
    "said": lambda row, pattern: filled(pattern, row).text,
}


class Page:
    """Renders templates of pemix/report/templates: the page, and the views that it can open."""

    def __init__(self, folder: StrPath, table_folder: str = "tables") -> None:
        self.folder, self.table_folder, self.store = Path(folder), table_folder, Store()
        self.figures: dict[str, dict[str, Any]] = {}
        self.tables: dict[str, Table] = {}
        self.filed: dict[str, str] = {}  # The title of each plot that was written to figures/.
        self._prefix: str | None = ""  # Of the names of those files. With None there are none.
        self._templates = Environment(
            loader=PackageLoader("pemix.report"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.filters.update(_FILTERS)
        self.share(figures=self.figures, tables=self.tables, stored=self.store.items)
        self.share(version=__version__, drawn=self._drawn, known=pd.notna)

    def share(self, **context: Any) -> None:
        """Give these to every template."""
        self._templates.globals.update(context)

    def add_figure(self, name: str, figure: Figure) -> None:
        """Write figures/NAME.pdf and .png, and keep a copy to embed. ``name`` must be path-safe."""
        self._save(name, figure)
        with styled():
            figure.savefig(png := io.BytesIO(), format="png", dpi=1.5 * _PIXELS_PER_INCH)
        width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
        self.figures[name] = {"data": base64.b64encode(png.getvalue()).decode(), "width": width}

    def _save(self, name: str, figure: Figure) -> None:
        stem = self.folder / "figures" / name
        with styled(), atomic(f"{stem}.pdf") as pdf, atomic(f"{stem}.png") as png:
            figure.savefig(png)
            figure.set_layout_engine("none")  # Laid out once, for both files.
            figure.savefig(pdf, metadata={"CreationDate": None})

    def _drawn(self, plot: Plot, name: str) -> dict[str, Any]:
        if name and self._prefix is not None:
            self._save(name := self._prefix + name, figure_of(plot))
            self.filed[name] = plot.title
        return self.store.plot(plot)

    def save_table(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Write ``table`` as NAME.tsv if it has rows, and return it."""
        if len(table):
            write_tsv(self.folder / self.table_folder / f"{name}.tsv", table)
        return table

    def add_table(self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None) -> None:
        """Write ``table`` as NAME.tsv, and keep it, or ``shown`` in its place, for the template."""
        write_tsv(self.folder / self.table_folder / f"{name}.tsv", table)
        self.tables[name] = Table.of_frame(table if shown is None else shown)

    def add_view(self, key: str, template: str, filed: bool, /, **context: Any) -> None:
        """The page opens it at ``#key``. If ``filed``, its named plots go to figures/KEY_NAME."""
        self._prefix = f"{key}_" if filed else None
        self.store.add(key, self._templates.get_template(template).render(context))
        self._prefix = ""

    def write(self, template: str, name: str = "report.html", /, **context: Any) -> Path:
        """Render a template that extends base.html as ``name``."""
        write_text(
            path := self.folder / name, self._templates.get_template(template).render(context)
        )
        return path
