"""Write the safer dispatch and its frontier."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.grid import save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    grid = stored_analysis(snakemake.input, snakemake.params.question)
    tables, *_, case = grid.answer("safer_dispatch")
    assert case
    save_case(case, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
