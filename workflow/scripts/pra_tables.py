"""Write the tables of level II."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_tables, write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.report._scorecard import published_numbers
from cascaderisk.studies.pra._data import read_system
from cascaderisk.studies.pra._example import example_tables
from cascaderisk.studies.pra._settings import TreeSettings
from cascaderisk.studies.pra._tables import level_two_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data, trees = read_system(files.system), read_tables(files.trees)
    tables = level_two_tables(data, trees, params.clustering, published_numbers(files.published))
    tables |= example_tables(data, trees, params.clustering, TreeSettings(**params.tree))
    write_tables(tables, snakemake.output)
