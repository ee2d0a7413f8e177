"""Compile the cascade kernels."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow import logged
from cascaderisk.cascade import compile_kernels

snakemake: Snakemake

with logged(snakemake.log[0]):
    compile_kernels()
