"""Write the tables of the OPA study."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.opa import opa_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    tables = opa_tables(read_tables(files.days), read_tables(files.limits), params.steady_days, params.drawing)
    write_tables(tables, snakemake.output)
