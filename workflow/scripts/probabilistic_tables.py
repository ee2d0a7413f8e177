"""Write the tables of the probabilistic study."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.probabilistic import study_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    trees = {name: read_tables(paths) for name, paths in snakemake.input.items()}
    write_tables(study_tables(trees, snakemake.params.protective_limit), snakemake.output)
