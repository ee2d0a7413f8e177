"""Join the scores of all studies."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.report._scorecard import joined_scorecards

snakemake: Snakemake

with logged(snakemake.log[0]):
    write_table(joined_scorecards(snakemake.input.scores), snakemake.output.table)
