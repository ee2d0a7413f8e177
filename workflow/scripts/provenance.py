"""Save the effective config and the package versions."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_text
from cascaderisk._workflow import config_text, logged, versions_text

snakemake: Snakemake

with logged(snakemake.log[0]):
    write_text(snakemake.output.config, config_text(snakemake.params.config))
    write_text(snakemake.output.versions, versions_text())
