"""Write the risk under other horizons."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_question
from cascaderisk.planning import horizon_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, problem = stored_question(files.case, files.rates, params.question)
    write_tables(horizon_tables(case, problem), snakemake.output)
