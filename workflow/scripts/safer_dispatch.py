"""Write the safer dispatch and its frontier."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import dispatch_tables, inputs_of
from cascaderisk.grid import save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    advice = grid.mitigate(params.max_cost)
    tables = dispatch_tables(advice, inputs_of(grid))
    save_case(advice.case, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
