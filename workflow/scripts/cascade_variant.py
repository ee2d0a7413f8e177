"""Enumerate the pairs with one setting changed."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import enumerate_sets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade | dict([params.variant]))
    write_table(enumerate_sets(simulator, 2, params.blackout_share), snakemake.output.sets)
