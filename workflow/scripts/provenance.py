"""Save the effective config and the package versions."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._text import write_text
from cascaderisk._workflow._job import logged
from cascaderisk._workflow._provenance import config_text, versions_text

snakemake: Snakemake

with logged(snakemake.log[0]):
    write_text(snakemake.output.config, config_text(snakemake.params.config))
    write_text(snakemake.output.versions, versions_text())
