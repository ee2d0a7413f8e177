"""Write the tables that compare the three methods."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, read_tables, write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.studies.rc._comparison import comparison_tables, monte_carlo_runs
from cascaderisk.studies.rc._evidence import Evidence

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, params.rc_calls, params.search)
    probability = read_table(files.rates)["probability"].to_numpy()
    runs = monte_carlo_runs(read_tables(files.hits), params.mc_runs, params.mc_calls, evidence.exact, probability)
    write_tables(comparison_tables(evidence, probability, read_table(files.risk), runs), snakemake.output)
