"""Write the results under many draws of the outage rates."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import Evidence, draw_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    write_tables(draw_tables(evidence.catalogue, read_table(files.rates), params.draws, params.seed), snakemake.output)
