"""Write the outage rates, and the list of assumptions."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import assumption_table, outage_rates, rate_table, read_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    rates = outage_rates(case, files.table or None, seed=params.seed, **params.outages)
    print(*case.notes, *rates.notes, sep="\n")
    write_table(rate_table(case, rates), snakemake.output.rates)
    write_table(assumption_table(case, rates), snakemake.output.assumptions)
