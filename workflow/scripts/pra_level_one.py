"""Run level I."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_tables
from cascaderisk._workflow._job import logged
from cascaderisk.report._scorecard import published_numbers
from cascaderisk.studies.pra._data import read_system
from cascaderisk.studies.pra._slow_cascade import run_level_one
from cascaderisk.studies.pra._tables import level_one_tables
from cascaderisk.studies.pra._year import read_year

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data = read_system(files.system)
    year = read_year(files.load_factors)
    histories, vegetation_m = run_level_one(data, year, params.histories, params.load_step, params.seed)
    tables = level_one_tables(data, histories, params.histories, vegetation_m, published_numbers(files.published))
    write_tables(tables | {"histories": histories}, snakemake.output)
