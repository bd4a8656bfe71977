"""What the pipeline is for, with plain `snakemake --cores 16`, or with `pemix run`.

It analyses a synthetic cohort of CCLE's shape and file layouts, with a kill half-way, and then a
second cohort by config alone. Other options go to Snakemake, such as `--sdm conda`. With
`--pemix-run`, that command starts it.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from pemix import load_model, read_cohort
from pemix.cohort.synthetic import write_demo
from pemix.evaluation.fit_store import entries
from pemix.files import sha256
from pemix.files.tables import read_tsv

SNAKEFILE = Path(__file__).absolute().parent.parent / "Snakefile"
LINES, GENES, SCREENED = 1037, 18926, 504  # Of CCLE's arrays and its drug file.
COMPOUNDS = ["Lapatinib", "AZD6244", "PD-0325901"]
RESULTS = ["report.html", "model.npz", "replay.yaml", "predictions.parquet"]


def write_ccle(folder):
    write_demo(folder, seed=1, lines=LINES + 4, genes=GENES)  # It leaves four without an array.
    drugs = pd.read_csv(folder / "responses.csv")
    lines = drugs["CCLE Cell Line Name"]
    drugs[lines.isin(lines.unique()[:SCREENED])].to_csv(folder / "responses.csv", index=False)
    files = {"expression": "expression.gct", "responses": "responses.csv", "samples": "samples.txt"}
    return {role: f"{folder.name}/{name}" for role, name in files.items()} | {
        "compounds": COMPOUNDS,
        "outdir": "ccle_results",
    }


def write_second(folder):
    """Other lines, genes and names, in wide tables, with a measure in which low is sensitive."""
    write_demo(folder, seed=2, lines=300, genes=5000)
    expression = pd.read_csv(folder / "expression.gct", sep="\t", skiprows=2, index_col=1)
    expression.drop(columns="Name").T.to_csv(folder / "tpm.csv.gz", index_label="cell_line")
    drugs = pd.read_csv(folder / "responses.csv").replace({"AZD6244": "Selumetinib"})
    area = drugs.pivot(index="CCLE Cell Line Name", columns="Compound", values="ActArea")
    (1 - area / 8).to_csv(folder / "auc.csv", index_label="cell_line")
    return {
        "expression": f"{folder.name}/tpm.csv.gz",
        "responses": {"path": f"{folder.name}/auc.csv", "measure": "AUC"},
        "compounds": ["Erlotinib", "Selumetinib"],
        "outdir": "second_results",
    }


class Study:
    def __init__(self, folder, name, config, options):
        self.folder, self.outdir, self.log = (
            folder,
            folder / config["outdir"],
            folder / f"{name}.log",
        )
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(config))
        plain = "--pemix-run" not in options
        program = ["snakemake", "--snakefile", SNAKEFILE] if plain else ["pemix", "run"]
        self.command = [sys.executable, "-m", *program, "--cores", "16"]
        self.command += [
            "--configfile",
            f"{name}.yaml",
            *(o for o in options if o != "--pemix-run"),
        ]

    def start(self, *options):
        with self.log.open("w") as log:
            return subprocess.Popen(
                [*self.command, *options], cwd=self.folder, stderr=log, start_new_session=True
            )

    def run(self, *options):
        process = self.start(*options)
        try:
            assert process.wait() == 0, self.log.read_text()[-3000:]
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGINT)
            raise
        return self.log.read_text()

    def kill_after(self, fits):
        process = self.start()
        try:
            while len(self.stored_fits()) < fits:
                assert process.poll() is None, self.log.read_text()[-3000:]
                time.sleep(0.2)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        if survivors := re.findall(r"SLURM jobid (\d+)", self.log.read_text()):
            subprocess.run(["scancel", "--quiet", *survivors], check=True)

    def stored_fits(self):
        return {found for task in self.outdir.glob("work/fits/*") for found in entries(task)}

    def checksums(self):
        return {name: sha256(self.outdir / name) for name in RESULTS}

    def check(self, compounds):
        """No fit failed, and the planted signal is found."""
        assert read_tsv(self.outdir / "tables/fits.tsv")["error"].isna().all()
        table = read_tsv(self.outdir / "tables/compounds.tsv").set_index("compound")
        assert table["forecast_by"].to_dict() == dict.fromkeys(compounds, "expression")
        assert load_model(self.outdir / "model.npz").compounds == compounds
        assert "Nothing to be done" in self.run()
        print(f"  R2 from {table['r2'].min():.2f} to {table['r2'].max():.2f}")
        print(f"  predictions.parquet: {self.checksums()['predictions.parquet'][:16]}", flush=True)


def accept(folder, repeats, options):
    size = {"splits": {"repeats": repeats}, "control": {"repeats": 1}, "components": [2, 3]}
    print(f"A cohort of {LINES:,} lines and {GENES:,} genes, in {folder}", flush=True)
    first = Study(folder, "ccle", write_ccle(folder / "ccle") | size, options)
    first.kill_after(fits=20)
    finished = first.stored_fits()
    assert not (first.outdir / "report.html").exists()
    first.run("--unlock")
    first.run("--rerun-incomplete")
    assert finished < first.stored_fits(), "A finished fit was lost."
    assert sum(key in dict(finished) for key, _ in first.stored_fits()) == len(finished)
    print(f"  killed after {len(finished)} of {len(first.stored_fits())} fits, and resumed")
    read = read_cohort(first.outdir / "cohort.h5ad").uns["counts"].iloc[0]
    assert (read["samples"], read["genes"]) == (LINES, GENES)
    first.check(COMPOUNDS)

    print("A second cohort, by config alone", flush=True)
    before, config = first.checksums(), write_second(folder / "second") | size
    second = Study(folder, "second", config, options)
    second.run()
    second.check(config["compounds"])
    assert first.checksums() == before


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--folder", type=Path, help="an empty one to work in, which is kept")
    parser.add_argument("--repeats", type=int, default=5, help="splits; default: %(default)s")
    arguments, options = parser.parse_known_args()
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        accept((arguments.folder or Path(scratch)).absolute(), arguments.repeats, options)
    print(f"Accepted in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main()
