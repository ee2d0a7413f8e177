"""Write the worst cascades and the branches that carry them."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import cascade_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files = snakemake.input
    load_mw = read_table(files.point)["load_mw"][0]
    tables = cascade_tables(read_table(files.sets), read_table(files.events), read_table(files.rates), load_mw)
    write_tables(tables, snakemake.output)
