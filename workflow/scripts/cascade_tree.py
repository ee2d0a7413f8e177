"""Expand the tree of one scenario."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged
from cascaderisk.grid import read_case
from cascaderisk.studies.probabilistic import CascadeTree, Scenario, TreeData, TreeModel, build_system, tree_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    scenario, data, model = Scenario(**params.scenario), TreeData(**params.data), TreeModel(**params.model)
    system = build_system(read_case(files.case), data, model, scenario, files.rates or None, params.default_rate)
    tables = tree_tables(CascadeTree(system), scenario)
    print(*system.case.notes, tables["summary"]["note"][0], sep="\n")
    write_tables(tables, snakemake.output)
