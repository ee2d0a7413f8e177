"""Write the true risk, and what starts it."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_question
from cascaderisk.planning import risk_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, problem = stored_question(files.case, files.rates, params.question)
    write_tables(risk_tables(case, problem), snakemake.output)
