"""Where the gene test, correlation and the elastic net rank known markers in GDSC2.

The pairs come from public curated tables, by a rule that was fixed before any rank was seen:

- CIViC (Griffith et al. 2017): evidence that supports sensitivity or resistance, for the variant
  EXPRESSION, OVEREXPRESSION or UNDEREXPRESSION alone, and for no combination of drugs.
- The Cancer Genome Interpreter (Tamborero et al. 2018): one gene, over- or underexpressed, and no
  combination of drugs.
- Safikhani et al. (2016): every pair.

A pair counts once, if GDSC2 has the compound by name or synonym and its matrix has the gene. Any
disease and level of evidence will do. Genes are ranked by the size of the statistic, whatever its
sign. The measure is how many markers are among the first ten.
"""

import numpy as np
import pandas as pd

from benchmarks.cohorts import data_folder, read_public, run_config, with_tissues
from benchmarks.design import DESIGN
from benchmarks.measure import print_table
from pemix.cohort.overlap import same_compounds
from pemix.cohort.store import read_cohort
from pemix.files.tables import read_tsv
from pemix.names.hgnc import identify
from pemix.names.spelling import bare
from pemix.reading.expression.batch import gene_ids

FIRST = 10


def _curated() -> pd.DataFrame:
    folder = data_folder() / "biomarkers"
    civic = pd.read_csv(folder / "civic_expression_evidence.tsv.gz", sep="\t")
    civic = civic[
        civic["variant"].isin(["EXPRESSION", "OVEREXPRESSION", "UNDEREXPRESSION"])
        & civic["clinical_significance"].isin(["Sensitivity/Response", "Resistance"])
        & (civic["evidence_direction"] == "Supports")
        & (civic["drug_interaction_type"] != "Combination")
    ]
    cgi = pd.read_csv(folder / "cgi_expression_biomarkers.tsv.gz", sep="\t")
    cgi = cgi[
        cgi["Alteration"].str.fullmatch(r"[^;]+:(over|under)") & ~cgi["Drug"].str.contains(";")
    ]
    tables = [
        civic.assign(drug=civic["drugs"].str.split(","), source="CIViC"),
        cgi.assign(drug=cgi["Drug"].str.strip("[]").str.split(","), gene=cgi["Gene"], source="CGI"),
        pd.read_csv(folder / "safikhani2016_known_biomarkers.csv.gz").assign(source="Safikhani"),
    ]
    return pd.concat(t[["drug", "gene", "source"]] for t in tables).explode("drug").dropna()


def _pairs() -> pd.DataFrame:
    pairs, cohort = _curated(), read_public("gdsc2", compounds="all", panels="each")
    screened = list(cohort.obsm["responses"].columns)
    compounds = {}
    for name in pairs["drug"].unique():  # Alone: two names in one list count as two compounds.
        compounds |= same_compounds([name], screened, {}, "compounds")
    pairs["compound"] = pairs["drug"].map(compounds)
    pairs["gene"] = pairs["gene"].map(identify(pairs["gene"], gene_ids(cohort.var)))
    grouped = pairs.dropna().drop_duplicates(["compound", "gene", "source"])
    return grouped.groupby(["compound", "gene"], as_index=False)["source"].agg(", ".join)


def _ranks(pairs: pd.DataFrame) -> pd.DataFrame:
    """A tie takes its worst rank, and a gene that the elastic net leaves out has none."""
    config = with_tissues("gdsc2") | {"compounds": sorted(set(pairs["compound"])), "panels": "each"}
    config |= {"methods": ["elastic_net"], "splits": {"repeats": 1}, "control": {"repeats": 0}}
    results = run_config("known_markers", config, "gene_tests.parquet", "tables/genes.tsv")
    cohort, key = read_cohort(results / "cohort.h5ad"), ["compound", "gene"]
    tests = pd.read_parquet(results / "gene_tests.parquet").set_index(key)
    net = read_tsv(results / "tables/genes.tsv").query("selected").set_index(key)
    expression = cohort.to_df()
    plain = {name: expression.corrwith(y) for name, y in cohort.obsm["responses"].items()}
    statistics = {
        "gene test": tests["z"],
        "correlation": pd.concat(plain, names=key),
        "correlation within tissues": tests["correlation"],
        "elastic net": net["coefficient"],
    }
    for name, values in statistics.items():
        ranks = values.abs().groupby("compound").rank(ascending=False, method="max")
        pairs = pairs.join(ranks.rename(name), on=key)
    return pairs.join(tests["q_value"], on=key)


def main() -> None:
    table = _ranks(_pairs())
    methods = list(table.columns[3:-1])
    print_table(table.sort_values("gene test").to_dict("records"))
    designed = table["compound"].map(bare).isin(set(map(bare, DESIGN.split(","))))
    groups = {"all": np.ones(len(table), bool), "not a design compound": ~designed}
    groups |= {name: table["source"].str.contains(name) for name in ("CIViC", "CGI", "Safikhani")}
    for title, first in ((f"Among the first {FIRST}", FIRST), ("First", 1)):
        print_table(
            {title: name, "pairs": among.sum(), **(table.loc[among, methods] <= first).sum()}
            for name, among in groups.items()
        )
    print(f"{table['compound'].nunique()} compounds; {(table['q_value'] < 0.1).sum()} at q < 0.1.")
