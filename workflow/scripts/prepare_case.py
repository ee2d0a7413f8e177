"""Read and prepare a case."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow._job import logged
from cascaderisk.grid._prepare import prepare
from cascaderisk.grid._settings import Preparation
from cascaderisk.grid.formats._write import save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    case = prepare(params.source, Preparation(**params.preparation), params.seed)
    print(*case.notes, sep="\n")
    save_case(case, snakemake.output.case)
