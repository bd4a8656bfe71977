"""What the Snakemake rules call: the plan of a run, and its steps.

Loading the Snakefile makes a `plan`, in which each step has its `settings` and a key. A `job` calls
one of the `steps`, and leaves a stamp that is named after the key. `stamps` tells from those which
results are current, and moves the others aside.
"""
