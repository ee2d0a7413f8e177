"""Enumerate the minimal blackout sets."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.risk._enumeration import affordable_order, enumerate_sets
from cascaderisk.risk._settings import RiskSettings

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = CascadeSimulator(read_case(files.case), CascadeSettings(**params.cascade))
    settings = RiskSettings(**params.search)
    order = affordable_order(len(simulator.branches), settings)
    print(f"enumerating up to order {order}; Random Chemistry estimates any higher order")
    write_table(enumerate_sets(simulator, order, settings.blackout_share), snakemake.output.sets)
