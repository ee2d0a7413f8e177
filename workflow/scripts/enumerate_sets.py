"""Enumerate the minimal blackout sets."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import RiskSettings, affordable_order, enumerate_sets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    settings = RiskSettings(**params.search)
    order = affordable_order(len(simulator.branches), settings)
    print(f"enumerating up to order {order}; Random Chemistry estimates any higher order")
    write_table(enumerate_sets(simulator, order, settings.blackout_share), snakemake.output.sets)
