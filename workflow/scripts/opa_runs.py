"""Run the OPA model."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged
from cascaderisk.grid import bus_zones, read_case
from cascaderisk.studies.opa import OpaModel, run_all

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    regions = bus_zones(case, files.regions or None)
    write_tables(
        run_all(case, regions, OpaModel(**params.model), params.runs, params.days, params.seed), snakemake.output
    )
