"""Run the OPA model."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.grid._zones import bus_zones
from cascaderisk.grid.formats._read import read_case
from cascaderisk.studies.opa._evolution import run_all
from cascaderisk.studies.opa._settings import OpaModel

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    regions = bus_zones(case, files.regions or None)
    write_tables(
        run_all(case, regions, OpaModel(**params.model), params.runs, params.days, params.seed), snakemake.output
    )
