"""Run level II for one profile and one variant."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies.pra import PraStudy, read_system, run_variant

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data, histories = read_system(files.system), read_table(files.histories)
    trees = run_variant(data, histories, PraStudy(**params.study), params.profile, snakemake.wildcards.variant)
    write_table(trees, snakemake.output.trees)
