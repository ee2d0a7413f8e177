"""Write the tables that compare the three methods."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_table, read_tables, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import Evidence, comparison_tables, monte_carlo_runs

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    evidence.add_triples(files.triples)
    probability = read_column(files.rates, "probability")
    runs = monte_carlo_runs(read_tables(files.hits), params.mc_runs, params.mc_calls, evidence.exact, probability)
    write_tables(comparison_tables(evidence, probability, read_table(files.risk), runs), snakemake.output)
