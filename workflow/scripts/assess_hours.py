"""Assess one shard of a system's hours."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow import logged, stored_analysis

snakemake: Snakemake

with logged(snakemake.log[0]):
    grid = stored_analysis(snakemake.input, snakemake.params.question)
    shard, shards = int(snakemake.wildcards.shard), snakemake.params.shards
    grid.answer("hour_shard", shard=shard, shards=shards, path=snakemake.output.blocks)
