"""Expand one changed tree."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import read_case
from cascaderisk.studies.probabilistic import CascadeTree, Cause, TreeData, TreeModel, build_system, cause_row

snakemake: Snakemake

with logged(snakemake.log[0]):
    given = snakemake.params.cause
    cause, data, model = Cause(**given["scenario"]), TreeData(**given["data"]), TreeModel(**given["model"])
    tree = CascadeTree(build_system(read_case(snakemake.input.case), data, model, cause))
    write_table(cause_row(tree, cause), snakemake.output.row)
