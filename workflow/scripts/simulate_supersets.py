"""Simulate one shard of the supersets."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.studies.rc._supersets import simulate_supersets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = CascadeSimulator(read_case(files.case), CascadeSettings(**params.cascade))
    shard = int(snakemake.wildcards.shard)
    supersets = simulate_supersets(simulator, read_table(files.exact), params.share, shard, params.shards, params.seed)
    write_table(supersets, snakemake.output.sets)
