"""Write the results under many draws of the outage rates."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.failures import FailureModel, default_draw_rule, stored_rates
from cascaderisk.grid import read_case
from cascaderisk.studies.rc import Evidence, draw_tables

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    case = read_case(files.case)
    failures = FailureModel.of(stored_rates(case, read_table(files.rates), params.rule or default_draw_rule(case)))
    write_tables(draw_tables(evidence.catalogue, failures, params.draws, params.seed), snakemake.output)
