"""Enumerate one shard of the triples."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import enumerate_triples

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator, shard = stored_simulator(files.case, params.cascade), int(snakemake.wildcards.shard)
    write_table(enumerate_triples(simulator, params.blackout_share, shard, params.shards), snakemake.output.sets)
