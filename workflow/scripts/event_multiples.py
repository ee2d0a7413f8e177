"""Write what each family of events adds to the risk."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_question
from cascaderisk.planning import event_multiples

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, problem = stored_question(files.case, files.rates, params.question)
    write_table(event_multiples(case, problem, params.level), snakemake.output.event_multiples)
