"""Write the results under many draws of the outage rates."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.studies.rc._draws import draw_tables
from cascaderisk.studies.rc._evidence import Evidence

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, params.rc_calls, params.search)
    write_tables(draw_tables(evidence.catalogue, read_table(files.rates), params.draws, params.seed), snakemake.output)
