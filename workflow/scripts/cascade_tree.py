"""Expand the tree of one scenario."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.grid.formats._read import read_case
from cascaderisk.studies.probabilistic._settings import Scenario, TreeData, TreeModel
from cascaderisk.studies.probabilistic._system import build_system
from cascaderisk.studies.probabilistic._tables import tree_tables
from cascaderisk.studies.probabilistic._tree import CascadeTree

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    scenario, data, model = Scenario(**params.scenario), TreeData(**params.data), TreeModel(**params.model)
    system = build_system(read_case(files.case), data, model, scenario, files.rates or None, params.default_rate)
    tables = tree_tables(CascadeTree(system), scenario)
    print(*system.case.notes, tables["summary"]["note"][0], sep="\n")
    write_tables(tables, snakemake.output)
