"""Fixtures that turn a few lines of text into files, tables and cohorts."""

import pytest

from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import read_inputs
from pemix.reading.expression.build import build_expression, read_matrix
from pemix.reading.responses.read import read_responses
from pemix.reading.source import Source


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a new file. A path is passed on as it is."""

    def save(content, name="table.txt"):
        if not isinstance(content, str | bytes):
            return content
        path = tmp_path_factory.mktemp("input") / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def expression(save):
    """Read an expression file as a samples x genes DataFrame, with `attrs["notes"]`."""

    def expression(content, known=(), **options):
        source = Source("expression", {"path": save(content), "transform": "none", **options})
        read = build_expression(read_matrix(source), source, samples=known)
        table = read.to_df().set_axis(list(read.obs["name"]))
        table.attrs["notes"] = source.notes
        return table

    return expression


@pytest.fixture(scope="session")
def responses(save):
    """Read a response file as {(sample, compound): value}."""

    def responses(content, compounds=(), **options):
        source = Source("responses", {"path": save(content), **options})
        values = read_responses(source, compounds=compounds).values
        return values.set_index(["name", "compound"])["value"].dropna().to_dict()

    return responses


@pytest.fixture(scope="session")
def settings_for(save):
    """Settings for files, each given as its content or as (content, reader options)."""

    def settings_for(expression, responses, samples=None, compounds="all", **others):
        settings = {"compounds": compounds, **others}
        given = {"expression": expression, "responses": responses, "samples": samples}
        for role, file in given.items():
            content, options = file if isinstance(file, tuple) else (file, {})
            settings[role] = content and {"path": str(save(content)), **options}
        return settings

    return settings_for


@pytest.fixture(scope="session")
def cohort(settings_for):
    def cohort(*files, **others):
        settings = settings_for(*files, **others)
        return match_inputs(read_inputs(settings), settings)

    return cohort


@pytest.fixture(scope="session")
def named_cohort(cohort):
    """A cohort of these names and two more. Gene G and compound D hold each name's position."""

    def named_cohort(in_expression, in_responses, samples=None, **others):
        def table(names, feature):
            rows = [f"{name}\t{at}\n" for at, name in enumerate([*names, "ONE", "TWO"])]
            return f"sample\t{feature}\n" + "".join(rows)

        return cohort(table(in_expression, "G"), table(in_responses, "D"), samples, **others)

    return named_cohort
