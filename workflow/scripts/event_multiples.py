"""Write what each family of events adds to the risk."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import inputs_of
from cascaderisk.planning import event_multiples

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    inputs = inputs_of(grid)
    table = event_multiples(inputs.undispatched, inputs.model, inputs.rates, params.level)
    write_table(table, snakemake.output.event_multiples)
