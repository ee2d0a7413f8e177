"""Show one table as a page."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_text
from cascaderisk._workflow import logged
from cascaderisk.report import table_page

snakemake: Snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    write_text(snakemake.output.html, table_page(snakemake.input.table, params.title, params.caption))
