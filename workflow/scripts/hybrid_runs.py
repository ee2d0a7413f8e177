"""Run one shard of the short hybrid runs."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import RiskSettings
from cascaderisk.studies.rc import hybrid_runs

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator, probability = stored_simulator(files.case, params.cascade), read_column(files.rates, "probability")
    runs = hybrid_runs(
        simulator, probability, RiskSettings(**params.search), range(*params.runs), params.calls, params.seed
    )
    write_table(runs, snakemake.output.runs)
