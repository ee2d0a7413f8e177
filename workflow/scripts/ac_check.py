"""Write the AC check."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import ac_tables, inputs_of

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    write_tables(ac_tables(grid.ac_check(**params.ac), inputs_of(grid)), snakemake.output)
