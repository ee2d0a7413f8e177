"""Write Table I."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, read_tables, write_table
from cascaderisk._workflow._job import logged
from cascaderisk.studies.rc._bootstrap import bootstrap_table
from cascaderisk.studies.rc._comparison import monte_carlo_runs
from cascaderisk.studies.rc._evidence import Evidence

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, params.rc_calls, params.search)
    probability = read_table(files.rates)["probability"].to_numpy()
    [draws] = monte_carlo_runs(read_tables(files.hits), 1, params.mc_calls, evidence.exact, probability)
    table = bootstrap_table(evidence, probability, draws, params.budgets, params.resamples, params.seed)
    write_table(table, snakemake.output.table1_bootstrap)
