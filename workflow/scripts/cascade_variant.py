"""Enumerate the pairs with one setting changed."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.risk._enumeration import enumerate_sets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    settings = CascadeSettings(**(params.cascade | dict([params.variant])))
    simulator = CascadeSimulator(read_case(files.case), settings)
    write_table(enumerate_sets(simulator, 2, params.blackout_share), snakemake.output.sets)
