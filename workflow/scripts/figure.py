"""Draw one figure."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table
from cascaderisk._workflow import logged
from cascaderisk.report import save_figure

snakemake: Snakemake

with logged(snakemake.log[0]):
    wildcards = snakemake.wildcards
    save_figure(wildcards.study, wildcards.name, read_table(snakemake.input.table), snakemake.output)
