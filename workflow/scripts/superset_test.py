"""Write the test of Assumption 1."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_table, read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import superset_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    probability = read_column(files.rates, "probability")
    point = read_table(files.point).iloc[0]
    threshold_mw = params.blackout_share * point["load_mw"]
    tables = superset_tables(
        read_tables(files.supersets), read_table(files.exact), probability, point["in_service"], threshold_mw
    )
    write_tables(tables, snakemake.output)
