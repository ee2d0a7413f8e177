"""Compile the cascade kernels."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow._job import logged
from cascaderisk.cascade._warm_up import compile_kernels

snakemake: Snakemake

with logged(snakemake.log[0]):
    compile_kernels()
