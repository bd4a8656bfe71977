site_name: pemix
site_description: Drug-sensitivity analysis with mixtures of sparse linear regressions
strict: true
use_directory_urls: false  # So that the pages open from a folder, too.
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: mkdocs
  highlightjs: false  # It would be fetched from another host.
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - Reading the report: guide.md
      - Glossary: glossary.md
  - How to:
      - Test my marker: how_to_marker.md
      - Find selective compounds: how_to_subtype.md
      - Adjust for a batch: how_to_batch.md
      - Confirm a marker in a second screen: how_to_confirm.md
      - Make a small signature: how_to_signature.md
      - Run on SLURM: how_to_slurm.md
  - Use:
      - Your own cohort: cohort.md
      - The config: config.md
      - Replicates, batches and bounds: study.md
      - Dose-response curves: dose_response.md
      - A reference screen: reference.md
      - Validation on other cohorts: validation.md
      - Markers: markers.md
      - Gene sets: genes.md
      - Whole screens: screens.md
      - The paper's analysis: paper.md
      - New samples: predict.md
      - Clusters and reruns: clusters.md
      - Python: python.md
  - Look up:
      - Config keys: keys.md
      - File formats: formats.md
      - Matching samples: matching.md
      - Results: results.md
      - API: api.md
      - Changelog: changelog.md
  - Methods:
      - The paper's method: method.md
      - The robust mixture, and the tests: robust.md
      - The gated mixture: gated.md
      - Accuracy: accuracy.md
      - Simulations: simulations.md
      - Speed: benchmarks.md
  - Develop:
      - Contributing: contributing.md
      - Architecture: architecture.md
      - Extending pemix: extending.md
      - Running the benchmarks: running_benchmarks.md
