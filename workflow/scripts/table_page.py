"""Show one table as a page."""

from snakemake.iocontainers import Snakemake

from cascaderisk._job import logged
from cascaderisk._pages import table_page
from cascaderisk._support._text import write_text

snakemake: Snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    write_text(snakemake.output.html, table_page(snakemake.input.table, params.title, params.caption))
