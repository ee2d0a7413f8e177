"""Write the AC check."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis

snakemake: Snakemake

with logged(snakemake.log[0]):
    grid = stored_analysis(snakemake.input, snakemake.params.question)
    write_tables(grid.answer("ac_check").tables, snakemake.output)
