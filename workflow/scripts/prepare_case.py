"""Read and prepare a case."""

from snakemake.iocontainers import Snakemake

from cascaderisk._workflow import logged
from cascaderisk.grid import Preparation, prepare, save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    case = prepare(params.source, Preparation(**params.preparation), params.seed)
    print(*case.notes, sep="\n")
    save_case(case, snakemake.output.case)
