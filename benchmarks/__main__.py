"""Run the benchmarks, each in a fresh process on one thread."""

import argparse
import os
import platform
import subprocess
import sys

# Each is a module of this package with a function main().
BENCHMARKS = {
    "flexmix": "a tuned fit, and a fit at one lambda, against flexmix",
    "mixtools": "the unpenalised EM against mixtools",
    "m_step": "one M-step against skglm and adelie",
    "scaling": "time and peak memory as samples and genes grow",
    "vectorisation": "whether the kernels compile to vector instructions",
    "reading": "reading a large expression table",
    "sample_files": "a cohort from a file for each of 1,000 samples",
    "near_copies": "which real lines pass for near copies, and how much noise hides a replicate",
    "dose_response": "fitted curves between studies, against published fits, and with bad wells",
    "curve_speed": "time and memory for the curves of a whole screen, against CurveCurator",
    "nulls": "how often each claim is made where there is nothing to find",
    "search": "how often the search misses a hard mixture",
    "subgroups": "planted subgroups, the test for them, and the genes' q-values",
    "intervals": "the coverage of the mixture's intervals, and its genes' false discovery rate",
    "gene_sets": "the pathways that GDSC2 gives, false ones, and the cost",
    "markers": "the associations against other sources, on shuffled responses, and their cost",
    "report": "the size of all GDSC2's report, the time to write it and the time to open it",
    "signatures": "what a signature of a few genes keeps of ridge's R²",
    "known_markers": "where the gene test and its peers rank curated markers",
    "ingredients": "what each ingredient of the robust mixture is worth",
    "paper": "the paper's Tables 4 and 5, and whether K depends on the seed",
    "unseen": "forecasts of compounds that no method was designed on",
    "dreval": "the blend against DrEval's models, with DrEval's folds, tuning and metrics",
    "small_cohorts": "the intervals on few lines",
    "reference": "small cohorts with GDSC2 as their reference",
    "power": "what few samples can show; it rewrites the table that the report quotes",
    "costs": "time and memory of whole runs, beside those of the checkout in PEMIX_BASELINE",
    "rna_seq": "what nearly silent genes cost, and PDXE's own responses",
    "tumours": "forecasts from GDSC2 for xenografts and patients",
    "mutations": "the gated mixture against the blend, and what mutations add",
    "screen_ridge": "the ridge of a whole screen, against scikit-learn",
    "pipeline": "the paper's protocol through the whole workflow",
}
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(f"{name:15}{text}" for name, text in BENCHMARKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", help="the benchmarks to run; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]}. Valid: {', '.join(BENCHMARKS)}.")

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    unfinished = []
    for name in names:
        print(f"\n## {name}: {BENCHMARKS[name]}\n", flush=True)
        command = [sys.executable, "-c", f"from benchmarks.{name} import main; main()"]
        if subprocess.run(command, env=os.environ | ONE_THREAD, check=False).returncode:
            unfinished.append(name)
    if unfinished:
        sys.exit(f"These did not finish: {', '.join(unfinished)}.")


if __name__ == "__main__":
    main()
