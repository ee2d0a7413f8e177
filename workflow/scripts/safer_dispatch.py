"""Write the safer dispatch and its frontier."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_question
from cascaderisk.grid import Advising, save_case
from cascaderisk.planning import dispatch_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, problem = stored_question(files.case, files.rates, params.question)
    tables, changed = dispatch_tables(case, problem, Advising(max_cost=params.max_cost))
    save_case(changed, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
