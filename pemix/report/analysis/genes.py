"""The genes of the final model, or else of the best that selects any, where it forecasts."""

import shutil

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pemix.evaluation.methods import METHODS
from pemix.files import atomic
from pemix.report.analysis.cells import coefficient, decimals, interval, number, p_value, table_of
from pemix.report.analysis.heat import heat_map
from pemix.report.analysis.names import short
from pemix.report.analysis.run import Run
from pemix.report.page import Page
from pemix.report.style import PAGE_WIDTH, panels, styled
from pemix.tables.compounds import EXPRESSION
from pemix.tables.direction import direction
from pemix.tables.verdicts import Verdict, feature_gains

_LISTED, _MAPPED, _WEIGHED, _MOST_PANELS = 20, 36, 12, 6
_LEAST_LIMIT = 0.2  # Of the colour scale, so that the largest of tiny coefficients looks tiny.


def supported_genes(run: Run, verdict: Verdict) -> pd.DataFrame:
    """Rows of the gene table, strongest first.

    A compound needs a finding, and the model's own interval against the mean must be above zero.
    """
    whole = run.table("whole_fits")
    genes = run.table("genes").merge(whole.loc[whole["chosen"], ["method", "k"]])
    named = verdict.forecast_by(EXPRESSION)["compound"]
    forecasts = verdict.forecasts[verdict.forecasts["compound"].isin(named)]
    genes = genes.merge(forecasts.loc[forecasts["gain_lower"] > 0, ["method", "compound", "gain"]])
    if genes.empty:
        return genes
    gains = genes.drop_duplicates(["method", "compound"]).groupby("method")["gain"].sum()
    final = run.config["model"].get("method")
    genes = genes[genes["method"] == (final if final in gains else gains.idxmax())]
    genes = genes.assign(spread=genes["compound"].map(run.responses.std()))
    size = genes[["coefficient", "gate_coefficient"]].abs().sum(axis=1)
    genes = genes.assign(size=size.groupby([genes["compound"], genes["gene"]]).transform("max"))
    ranking = ["gain", "selection_frequency", "size"]
    genes = genes.sort_values(ranking, ascending=False, kind="stable")
    return genes.assign(rank=genes.groupby(["compound", "component"]).cumcount())


def add_genes(page: Page, genes: pd.DataFrame, sensitive: str) -> None:
    if genes.empty:
        return
    page.add_figure("genes", _frequency_figure(genes))
    page.add_figure("weights", _weight_figure(genes[genes["rank"] < _WEIGHED], sensitive))
    page.show_table("genes", _gene_table(genes[genes["rank"] < _LISTED]), "tables/genes.tsv")


def add_gene_tests(page: Page, run: Run) -> None:
    found = run.significant_genes()
    if len(found):
        leading = found.groupby("compound", sort=False).head(_LISTED)
        shown = table_of(
            {
                "Compound": row["compound"],
                "Gene": row["gene"],
                "High expression": direction(row["z"], run.sensitive),
                "q": p_value(row["q_value"]),
                "Correlation": number(row["correlation"], ".2f"),
                "Close genes": number(row["close_genes"], ".0f"),
            }
            for _, row in leading.iterrows()
        )
        page.add_table("significant_genes", found, shown)


def add_rankings(page: Page, run: Run) -> dict[str, str]:
    """Each compound's ranked list, copied under a name that says its direction. GSEA's format has
    no heading that could."""
    index, links = run.table("index", "tables/ranked_genes"), {}
    suffix = "_positive_means_" + direction(1, run.sensitive).replace(" ", "_") + ".rnk"
    for file, compound in zip(index["file"], index["compound"], strict=True):
        links[compound] = f"{page.table_folder}/{file.removesuffix('.rnk')}{suffix}"
        with atomic(page.folder / links[compound], sync=False) as partial:
            shutil.copyfile(run.folder / "tables/ranked_genes" / file, partial)
    return links


def add_feature_gains(page: Page, run: Run) -> pd.DataFrame | None:
    if not run.provenance.get("features"):
        return None
    table = feature_gains(run.table("comparisons"))
    shown = table_of(
        {
            "Compound": row["compound"],
            "Partial R²": number(row["gain"], ".3f"),
            "95% interval": interval(row["lower"], row["upper"], ".3f"),
            "q": p_value(row["q_value"]),
        }
        for _, row in table.iterrows()
    )
    page.add_table("features", table, shown)
    return table


def _gene_table(genes: pd.DataFrame) -> pd.DataFrame:
    single = genes["k"].iloc[0] == 1
    dense = METHODS[genes["method"].iloc[0]].selects == "strict lasso"  # All its weights are small.
    rows = []
    for (compound, gene), own in genes.groupby(["compound", "gene"], sort=False):
        first = own.iloc[0]
        cells = {
            ("", "Compound"): compound,
            ("", "Gene"): gene,
            ("Selected in", "Splits"): number(first["selection_frequency"], ".0%"),
            ("Selected in", "Shuffled"): number(first["control_frequency"], ".0%"),
        }
        for component, weight in zip(own["component"], own["coefficient"], strict=True):
            heading = ("", "Weight") if single else ("Weight in component", str(component))
            cells[heading] = (
                number(weight, decimals([first["spread"] / 10]))
                if dense
                else coefficient(weight, first["spread"])
            )
        if genes["gate_coefficient"].any():
            favoured = own.loc[own["gate_coefficient"].idxmax(), "component"]
            cells["Gate", "Favours"] = favoured
            cells["Gate", "By"] = number(np.ptp(own["gate_coefficient"].to_numpy()), ".2f")
        rows.append(cells)
    return table_of(rows)


@styled()
def _frequency_figure(genes: pd.DataFrame) -> Figure:
    each = genes[genes["component"] == 1]
    compounds = each["compound"].unique()
    # Compounds take turns, so that each has its strongest genes in the map.
    picked = each.sort_values("rank", kind="stable").drop_duplicates("gene").head(_MAPPED)
    order = each.loc[each.index.isin(picked.index), "gene"]
    shares = each.pivot(index="gene", columns="compound", values="selection_frequency")
    shares = shares.loc[order, compounds]  # Missing where the gene table has no row.
    width = min(PAGE_WIDTH, 2.8 + 0.5 * len(compounds))
    figure, (axes,) = panels(height=1.6 + 0.15 * len(shares), width=width)
    texts = shares.map(lambda share: f"{100 * share:.0f}" if pd.notna(share) else "")
    image = heat_map(axes, shares.fillna(0.0), texts)
    axes.set_xticks(
        axes.get_xticks(), map(short, compounds), rotation=40, ha="right", rotation_mode="anchor"
    )
    bar = figure.colorbar(image, label="Splits", format=PercentFormatter(1), aspect=30)
    bar.outline.set_visible(False)
    return figure


@styled()
def _weight_figure(genes: pd.DataFrame, sensitive: str) -> Figure:
    compounds = genes["compound"].unique()[:_MOST_PANELS]
    columns = min(len(compounds), 3 if genes["k"].iloc[0] <= 4 else 2)
    width = min(PAGE_WIDTH, 0.8 + 2.8 * columns)
    height = 0.8 + 0.15 * (genes["rank"].max() + 1)
    figure, axes = panels(len(compounds), columns=columns, height=max(height, 1.8), width=width)
    limit = max((genes["coefficient"] / genes["spread"]).abs().max(), _LEAST_LIMIT)
    for panel, compound in zip(axes, compounds, strict=True):
        own = genes[genes["compound"] == compound]
        weights = own.pivot(index="gene", columns="component", values="coefficient")
        weights = weights.loc[own["gene"].unique()].rename(lambda gene: short(gene, 14))
        image = heat_map(panel, weights / own["spread"].iloc[0] / limit, signed=True)
        panel.set(title=short(compound, 16), xlabel="Component")
        panel.xaxis.set_visible(weights.shape[1] > 1)
    bar = figure.colorbar(
        image, ax=axes, label=f"Standardised coefficient\n(positive: {direction(1, sensitive)})"
    )
    bar.set_ticks([-1, 0, 1], labels=[f"{end * limit:.2g}" for end in (-1, 0, 1)])
    bar.outline.set_visible(False)
    return figure
