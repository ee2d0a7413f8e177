"""Run level I."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.pra import level_one_tables, read_system, read_year, run_level_one

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data = read_system(files.system)
    year = read_year(files.load_factors)
    histories, vegetation_m = run_level_one(data, year, params.histories, params.load_step, params.seed)
    tables = level_one_tables(data, histories, params.histories, vegetation_m)
    write_tables(tables | {"histories": histories}, snakemake.output)
