"""Write the tables of risk against load."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import load_curve_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    probability = read_column(files.rates, "probability")
    points, flows, sets = map(read_tables, (files.points, files.flows, files.sets))
    write_tables(load_curve_tables(points, flows, sets, probability, params.blackout_share), snakemake.output)
