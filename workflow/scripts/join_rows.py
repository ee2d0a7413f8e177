"""Join the shards of one table."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_tables, write_table
from cascaderisk._workflow import logged

snakemake: Snakemake

with logged(snakemake.log[0]):
    write_table(read_tables(snakemake.input.rows), snakemake.output.table)
