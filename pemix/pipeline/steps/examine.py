"""The tests for subgroups and genes on the whole cohort."""

import logging
import time
import zipfile
from pathlib import Path

from pemix.cohort.store import read_cohort
from pemix.evaluation.examination import Examination
from pemix.evaluation.splits import fitted_panels, in_shards
from pemix.files.tables import read_tsv
from pemix.pipeline.settings import Examining

log = logging.getLogger(__name__)


def examine(
    cohort: Path,
    panels: Path,
    examined: Path,
    settings: Examining,
    span: range,
) -> None:
    """Each compound of some panels on its own and, if asked, each panel's together."""
    matched = read_cohort(cohort)
    responses, whole = matched.obsm["responses"], Examination(matched, settings.seed)
    del matched.X  # Frees the raw values: the tests use the standard scores.
    with zipfile.ZipFile(examined, "w") as archive:
        for panel in in_shards(fitted_panels(read_tsv(panels)), settings.shards, span):
            start = time.process_time()
            units = [(responses.columns[column], [column]) for column in panel.columns]
            units += [("", list(panel.columns))] if settings.joint and len(units) > 1 else []
            for place, (compound, columns) in enumerate(units):
                for kind, table in whole.tables(columns, settings.subgroups).items():
                    table = table.assign(panel=panel.name, compound=compound)
                    entry = zipfile.ZipInfo(f"{panel.columns[0]:06d}-{place:06d}/{kind}")
                    archive.writestr(entry, table.to_parquet(index=False))
            log.info("%s examined in %.2f s", panel.name, time.process_time() - start)
