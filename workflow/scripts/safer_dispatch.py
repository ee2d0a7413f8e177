"""Write the safer dispatch and its frontier."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_advising, stored_analysis
from cascaderisk.analysis import dispatch_tables
from cascaderisk.grid import save_case
from cascaderisk.mitigation import safer_dispatch

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    inputs, measure, yearly = stored_advising(stored_analysis(files, params.question), params.measure, params.operation)
    advice = safer_dispatch(inputs.case, measure, params.max_cost)
    tables = dispatch_tables(advice, inputs, yearly)
    save_case(advice.case, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
