"""Put the paper's values beside ours."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies import published_numbers
from cascaderisk.studies.pra import with_published

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, name = snakemake.input, snakemake.wildcards.name
    tables = with_published(
        {name: read_table(files.ours)}, published_numbers(files.published), snakemake.params.clustering
    )
    write_tables(tables, {name: snakemake.output.table})
