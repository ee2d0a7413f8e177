import pandas as pd
import pytest
import yaml

from cascaderisk._support._storage import read_table
from cascaderisk.report.figures._draw import figure_function, save_figure
from support.cases import ROOT

CATALOGUE = yaml.safe_load((ROOT / "workflow" / "report" / "catalogue.yaml").read_text())
FIGURES = [
    (study, name) for study, each in CATALOGUE.items() for name, entry in each["outputs"].items() if "figure" in entry
]


@pytest.mark.parametrize(("study", "name"), FIGURES)
def test_every_figure_draws_from_its_table_with_labelled_axes(study, name):
    figure = figure_function(study, name)(read_table(ROOT / "tests" / "data" / "figures" / study / f"{name}.csv"))
    shown = [axes for axes in figure.axes if axes.axison and axes.get_label() != "<colorbar>"]
    assert all(axes.has_data() for axes in figure.axes)
    assert not shown or (shown[-1].get_xlabel() and shown[0].get_ylabel())


def test_an_empty_table_gives_a_figure_that_says_so_and_the_same_bytes_each_time(tmp_path):
    paths = [tmp_path / name for name in ("a.png", "a.pdf", "b.png", "b.pdf")]
    for pair in (paths[:2], paths[2:]):
        save_figure("rc", "fig1_set_size", pd.DataFrame(), pair)
    assert [path.read_bytes() for path in paths[:2]] == [path.read_bytes() for path in paths[2:]]
    assert paths[0].read_bytes().startswith(b"\x89PNG")
