"""A small cohort with awkward names, and ways to run pemix on it."""

import http.server
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from anndata import AnnData

from pemix.config.resolve import resolve
from pemix.config.schema import schema
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.fit_store import entries
from pemix.evaluation.methods import borrowing
from pemix.evaluation.reference import Reference
from pemix.evaluation.runner import Runner
from pemix.evaluation.study import Study
from pemix.evaluation.tasks import Panel
from pemix.pipeline.plan import fitting

ROOT = Path(__file__).parent.parent
COMPOUNDS = ["Nutlin-3a (-)", "a/b <script>alert(1)</script>", "=1+$x^{2$; rm 'it'"]
GENES = ["<b>gene</b>", "=HYPERLINK(1)", r"$\frac{a$", "NA", *(f"G{j:02d}" for j in range(4, 40))]
SAMPLES = ["0123", "1E5", "@line <i>x</i>", "$(touch x)"]


def small_cohort(seed=0, n=100, prefix="L"):
    """Two subgroups, marked by gene 0, in which genes 1 to 3 act with different strengths."""
    rng = np.random.default_rng(seed)
    subgroup = rng.integers(2, size=n)
    X = rng.normal(size=(n, len(GENES)))
    slope = np.where(subgroup, 1.5, 0.2)[:, None]
    noise = 0.25 * rng.normal(size=(n, 3)) + 0.25 * rng.normal(size=(n, 1))
    Y = 3 + 2 * subgroup[:, None] + slope * X[:, 1:4] + noise
    X[:, 0] += 4 * subgroup
    names = [f"{prefix}{i:03d}" for i in range(n)]
    if prefix == "L":
        names[: len(SAMPLES)] = SAMPLES
    tissue = np.array(["lung", "<u>skin</u>", "=ovary", "bone"])[
        2 * subgroup + rng.integers(2, size=n)
    ]
    return AnnData(
        X + 7,
        obs=pd.DataFrame({"tissue": tissue, "patient": [f"P{i // 2}" for i in range(n)]}, names),
        var=pd.DataFrame(index=GENES),
        obsm={"responses": pd.DataFrame(Y, names, COMPOUNDS)},
        uns={"measure": "response"},
    )


def write_files(cohort, folder):
    """The cohort as a user's three files, and the config keys that name them."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = {
        "expression": cohort.to_df(),
        "responses": cohort.obsm["responses"],
        "samples": cohort.obs,
    }
    for role, table in tables.items():
        table.to_csv(folder / f"{role}.csv", index_label="sample")
    return {role: str(folder / f"{role}.csv") for role in tables}


def small_config(folder, cohort=None, **settings):
    files = write_files(small_cohort() if cohort is None else cohort, folder / "my data's {files}")
    return files | {
        "compounds": COMPOUNDS,
        "screening": {"genes": 20},
        "splits": {"repeats": 4},
        "control": {"repeats": 2},
        "components": [2, 3],
        "methods": ["mean", "lasso", "ridge", "mlr", "mmlr", "gated"],
        **settings,
        # The samples of a patient are as unlike as any others.
        "matching": {"near_copies": "ignore", **settings.get("matching", {})},
    }


def fit_task(cohort, task, test, folder, **settings):
    """The records of one task, by method and K, without Snakemake."""
    if borrowing(settings.get("methods", ())):
        settings["reference"] = {"expression": "x", "responses": "y"}
    config = resolve({"screening": {"genes": 20}, "components": [2, 3], **settings})
    silent = settings.get("components", ()) is None
    runner, data = Runner(fitting(config, config["methods"], silent), folder), Dataset.of(cohort)
    if "reference" in config:
        screen = small_cohort(seed=9, n=200, prefix="R")
        data = replace(data, reference=Reference(cohort, screen, {"direction": "same"}).fit())
    panel = Panel("all", tuple(range(data.Y.shape[1])))
    [genes] = screen_panels(data.seen_by(task, config["seed"]), test, config["screening"], [panel])
    return {(r.method, r.k): r for r in runner.fit_task(data, task, test, {panel: genes})}


def snakemake_command(folder, config, *options, root=ROOT, name="mine.yaml"):
    (folder / name).write_text(yaml.safe_dump(config))
    return [
        sys.executable,
        "-m",
        "snakemake",
        *options,
        "-s",
        root / "Snakefile",
        "--configfile",
        name,
    ]


def write_config(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return config


@contextmanager
def serving(folder):
    """The host and port at which the folder's files can be downloaded."""
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def run(command, folder, succeeds=True, **options):
    """Everything that the command printed."""
    environment = os.environ | options.pop("env", {})
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=900,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, config, *options, cores=2, **how):
    return run(snakemake_command(folder, config, *options, "--cores", str(cores)), folder, **how)


def small_screen(seed=0, n=160, prefix="L"):
    """Eight compounds with gaps whose errors share a factor, one with 5 samples, and a flat one."""
    cohort, rng = small_cohort(seed, n, prefix), np.random.default_rng([seed, 1])
    Y = (
        (cohort.X[:, 4:12] - 7) * (np.arange(8) < 6)
        + rng.normal(size=(n, 1))
        + 0.4 * rng.normal(size=(n, 8))
    )
    Y[rng.random(Y.shape) < 0.15] = np.nan
    table = pd.DataFrame(Y, cohort.obs_names, [*COMPOUNDS, *"DEFGH"])
    cohort.obsm["responses"] = table.assign(rare=table["D"].dropna().head(5), flat=1.0)
    return cohort


def is_option(key):
    """Whether the schema has a dotted key such as `expression.columns.gene`."""
    node = schema()
    for name in key.split("."):
        if name not in node.get("properties", {}):
            return isinstance(node.get("additionalProperties"), dict)  # The user's own names.
        node = node["properties"][name]
        node = node.get("items", node) if node.get("type") == "array" else node
    return True


def write_gene_sets(path):
    """Four sets of ten of the `GENES`. The first has an awkward name."""
    names = ["=<b>first</b>, set", "SECOND_SET", "third", "1E5"]
    lines = ["\t".join([name, "", *GENES[10 * at :][:10]]) for at, name in enumerate(names)]
    path.write_text("\n".join(lines))
    return names


def pathway_screen(n=160):
    """A screen in which compound D rises with every gene of the second of `write_gene_sets`."""
    cohort = small_screen(n=n)
    cohort.obsm["responses"]["D"] += 0.6 * (cohort.X[:, 10:20] - 7).sum(axis=1)
    cohort.obsm["responses"].rename(columns={"E": "PD0325901"}, inplace=True)
    return cohort


def study_of(samples, compounds, Y=0.0, **columns):
    """``columns`` are of the samples table. A `near_copy_of` makes units."""
    obs = pd.DataFrame({"tissue": ""} | columns, pd.Index(samples).astype(str)).astype(str)
    responses = pd.DataFrame(Y, obs.index, list(compounds))
    return Study(AnnData(np.zeros((len(obs), 1)), obs, obsm={"responses": responses}))


def stored_fits(outdir):
    """Each finished fit's key and place. One that is computed again is there twice."""
    return {found for task in Path(outdir).glob("work/fits/*") for found in entries(task)}
