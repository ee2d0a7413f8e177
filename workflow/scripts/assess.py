"""Write the yearly risk by cause, with all its tables."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_analysis

snakemake: Snakemake

with logged(snakemake.log[0]):
    grid = stored_analysis(snakemake.input, snakemake.params.question)
    tables = grid.answer("assessment", shards=snakemake.input.shards).tables
    for name, path in snakemake.output.items():
        write_table(tables[name.removesuffix("_csv").removesuffix("_shown")], path)
