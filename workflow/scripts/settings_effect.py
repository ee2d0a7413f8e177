"""Write the risk under each variant of the settings."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_table, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import settings_table

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    probability = read_column(files.rates, "probability")
    variants = list(zip(params.variants, map(read_table, files.variants), strict=True))
    table = settings_table(read_table(files.exact), params.cascade, variants, probability)
    write_table(table, snakemake.output.cascade_settings)
