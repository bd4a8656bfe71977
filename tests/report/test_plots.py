"""The layout that both the page and the files draw, and how numbers are written."""

import numpy as np
import pytest

from pemix.report.cells import Table, probability
from pemix.report.plot_files import figure_of
from pemix.report.plots import BLUE, Axis, Mark, Plot, interval_plot

LONG = "2-(4-Morpholinyl)-8-phenyl-4H-1-benzopyran-4-one hydrochloride, $x^$"


def boxes(plot):
    figure = figure_of(plot)
    figure.set_dpi(300)
    figure.draw_without_rendering()
    return figure.bbox, {text.get_text(): text.get_window_extent() for text in figure.texts}


def test_the_names_of_close_points_do_not_overlap():
    x, y = np.random.default_rng(0).normal(size=(2, 100)) * np.where(np.arange(100) < 8, 0.01, 1)
    labels = [(f"Sample {at}", x[at], y[at]) for at in range(8)]
    found = boxes(Plot("", Axis("x"), Axis("y"), [Mark("points", x, y)], labels=labels))[1]
    own = [found[name] for name, *_ in labels]
    assert all(box.count_overlaps(own) == 1 for box in own)


def test_long_names_are_whole_and_within_the_figure():
    points = Plot(LONG, Axis(LONG), Axis(LONG), [Mark("points", [0, 1], [0, 1])], {LONG: BLUE})
    points.labels = [(f"{LONG}!", 0, 1)]
    rows = interval_plot(LONG, LONG, [(f"{LONG}!", 1, 0, 2, BLUE)])
    for whole, found in map(boxes, (points, rows)):
        assert f"{LONG}!" in found
        within = whole.padded(1).contains
        assert not [t for t, box in found.items() if not all(within(*c) for c in box.corners())]


@pytest.mark.parametrize(
    ("value", "text"), [(0.04999, "0.049"), (0.05, "0.05"), (1, "1"), (2.5e-12, "2.5e-12")]
)
def test_a_q_value_is_written_on_its_own_side_of_a_threshold(value, text):
    assert probability(value) == text


def test_a_table_leaves_out_what_no_row_has():
    rows = [{"a": 0.5, "low": 0.25}, {"a": -0.001, "low": np.nan}]
    table = Table.of_rows(rows, {"A": "{a:.1f} (from {low:.2f})", "B": "{b}"})
    assert table.headers == ["A"]
    assert [row[0].text for row in table.rows] == ["0.5 (from 0.25)", "0.0"]
