"""Assess one shard of a system's hours."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow import logged, stored_year
from cascaderisk.operation import Operation, write_shard

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    year = stored_year(files, params.question, params.year, Operation(**params.operation))
    assert year
    write_shard(year, int(snakemake.wildcards.shard), params.shards, snakemake.output.blocks)
