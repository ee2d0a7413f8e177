"""Write the count and the risk of each order."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_tables, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import exact_orders

snakemake: Snakemake

with logged(snakemake.log[0]):
    files = snakemake.input
    table = exact_orders(read_tables([files.exact, *files.triples]), read_column(files.rates, "probability"))
    write_table(table, snakemake.output.exact_triples)
