"""Write what each study found."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_text
from cascaderisk._workflow import logged
from cascaderisk.report import findings
from cascaderisk.studies import read_published

snakemake: Snakemake

with logged(snakemake.log[0]):
    files = dict(snakemake.input.items())
    write_text(snakemake.output.html, findings(read_published(files.pop("table")), snakemake.params.titles, files))
