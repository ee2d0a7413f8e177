"""Write the risk under other horizons."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import horizon_tables, inputs_of

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    write_tables(horizon_tables(inputs_of(grid)), snakemake.output)
