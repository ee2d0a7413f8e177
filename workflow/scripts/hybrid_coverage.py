"""Write how often the hybrid method's interval holds the truth."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_tables, write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import RiskSettings
from cascaderisk.studies.rc import hybrid_coverage

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator, probability = stored_simulator(files.case, params.cascade), read_column(files.rates, "probability")
    exact, settings = read_tables([files.exact, *files.triples]), RiskSettings(**params.search)
    table = hybrid_coverage(simulator, probability, settings, exact, read_tables(files.runs), params.seed)
    write_table(table, snakemake.output.hybrid_coverage)
