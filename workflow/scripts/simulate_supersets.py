"""Simulate one shard of the supersets."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.studies.rc import simulate_supersets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    shard = int(snakemake.wildcards.shard)
    supersets = simulate_supersets(simulator, read_table(files.exact), params.share, shard, params.shards, params.seed)
    write_table(supersets, snakemake.output.sets)
