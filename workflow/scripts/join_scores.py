"""Join the scores of all studies."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.report import joined_scorecards

snakemake: Snakemake

with logged(snakemake.log[0]):
    write_table(joined_scorecards(snakemake.input.scores), snakemake.output.table)
