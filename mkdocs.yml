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
  - Use:
      - Your own cohort: cohort.md
      - Replicates, batches and bounds: study.md
      - Dose-response curves: dose_response.md
      - A reference screen: reference.md
      - Markers: markers.md
      - Gene sets: genes.md
      - Whole screens: screens.md
      - The paper's analysis: paper.md
      - New samples: predict.md
      - Clusters and reruns: clusters.md
      - Python: python.md
  - Look up:
      - Config: config.md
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
      - Running the benchmarks: running_benchmarks.md
