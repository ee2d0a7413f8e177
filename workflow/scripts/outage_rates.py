"""Write the outage rates, and the list of assumptions."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import Contingencies, configured_events, outage_rates, rate_table, read_case
from cascaderisk.planning import assumption_table

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    rates = outage_rates(case, files.table or None, seed=params.seed, **params.outages)
    assumptions = assumption_table(case, rates, configured_events(case, rates, Contingencies(**params.events)))
    print(*assumptions["assumption"], sep="\n")
    write_table(rate_table(case, rates), snakemake.output.rates)
    write_table(assumptions, snakemake.output.assumptions)
