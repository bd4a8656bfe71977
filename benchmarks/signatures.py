"""What a signature of a few genes keeps of ridge's R², on compounds that it was not designed on."""

from benchmarks.cohorts import run_config, with_tissues
from benchmarks.design import unseen_compounds
from benchmarks.measure import print_table, print_target
from pemix.files.tables import read_tsv

WELL_FORECAST = 0.25  # Ridge's R², on other splits than those that are reported.


def main() -> None:
    for cohort in ("gdsc2", "ctrp"):
        config = with_tissues(cohort) | {"panels": "each", "control": {"repeats": 0}}
        config |= {"splits": {"repeats": 5}}
        first = config | {"compounds": unseen_compounds(cohort), "methods": ["ridge"], "seed": 2}
        table = "tables/headline_by_compound.tsv"
        r2 = read_tsv(run_config(f"signatures/{cohort}_ridge", first, table) / table)
        config["compounds"] = list(r2.loc[r2["r2"] >= WELL_FORECAST, "compound"])
        config["methods"] = ["ridge", "signature"]
        results = run_config(f"signatures/{cohort}", config, table, "tables/signatures.tsv")
        r2 = read_tsv(results / table).groupby("method")["r2"].mean()
        sizes = read_tsv(results / "tables/signatures.tsv").groupby("genes")["r2"].mean()
        print_table([{"cohort": cohort, "compounds": len(config["compounds"]), **sizes, **r2}])
        share = r2["signature"] / r2["ridge"]
        print_target("20 genes keep 80% of ridge's R²", f"{share:.1%}", share >= 0.8)
