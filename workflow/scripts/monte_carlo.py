"""Run one shard of Monte Carlo."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.risk._monte_carlo import monte_carlo

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = CascadeSimulator(read_case(files.case), CascadeSettings(**params.cascade))
    probability = read_table(files.rates)["probability"].to_numpy()
    blocks, run = range(*params.blocks), int(snakemake.wildcards.run)
    hits = monte_carlo(simulator, probability, blocks, share=params.blackout_share, seed=params.seed, run=run)
    write_table(hits, snakemake.output.hits)
