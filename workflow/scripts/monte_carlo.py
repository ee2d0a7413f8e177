"""Run one shard of Monte Carlo."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import monte_carlo

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    probability = read_column(files.rates, "probability")
    blocks, run = range(*params.blocks), int(snakemake.wildcards.run)
    hits = monte_carlo(simulator, probability, blocks, share=params.blackout_share, seed=params.seed, run=run)
    write_table(hits, snakemake.output.hits)
