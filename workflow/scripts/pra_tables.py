"""Write the tables of level II."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.pra import TreeSettings, example_tables, level_two_tables, read_system

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data, trees = read_system(files.system), read_tables(files.trees)
    tables = level_two_tables(data, trees, params.clustering)
    tables |= example_tables(data, trees, params.clustering, TreeSettings(**params.tree))
    write_tables(tables, snakemake.output)
