"""Write Table I."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_tables, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import Evidence, bootstrap_table, monte_carlo_runs

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    probability = read_column(files.rates, "probability")
    [draws] = monte_carlo_runs(read_tables(files.hits), 1, params.mc_calls, evidence.exact, probability)
    table = bootstrap_table(evidence, probability, draws, params.budgets, params.resamples, params.seed)
    write_table(table, snakemake.output.table1_bootstrap)
