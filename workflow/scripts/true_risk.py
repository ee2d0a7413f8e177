"""Write the true risk, and what starts it."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import inputs_of, risk_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    write_tables(risk_tables(inputs_of(grid)), snakemake.output)
