"""Write the outage rates, and the list of assumptions."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import assumption_table, inputs_of
from cascaderisk.failures import rate_table

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    inputs = inputs_of(grid)
    print(*grid.notes, sep="\n")
    write_table(rate_table(grid.case, inputs.rates), snakemake.output.rates)
    write_table(assumption_table(inputs), snakemake.output.assumptions)
