"""The cascades of the yearly risk as a file, with their interaction graph beside it."""

from pathlib import Path

from cascaderisk._support import write_table
from cascaderisk.analysis._model import Answer, Model
from cascaderisk.analysis._provenance import files_named
from cascaderisk.measures import cascade_tables, year_cascade_tables
from cascaderisk.studies import check_cascades_output, interaction_paths, write_cascades


def written_cascades(model: Model, path: str | Path) -> Answer:
    """`figure` is where the graph's figure belongs. Drawing it is left to the caller, as no simulation needs that."""
    check_cascades_output(path, files_named([model.original, *model.sources]))
    batches = year_cascade_tables(model.year()) if model.has_hours else cascade_tables(model.scenario_search())
    graph = write_cascades(batches, path, model.undispatched.branch_label)
    table_path, figure_path = interaction_paths(path)
    write_table(graph, table_path)
    return Answer({"interactions": graph}, facts={"figure": figure_path})
