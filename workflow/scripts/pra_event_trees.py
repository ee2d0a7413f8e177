"""Run level II for one profile and one variant."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, write_table
from cascaderisk._workflow._job import logged
from cascaderisk.studies.pra._data import read_system
from cascaderisk.studies.pra._level_two import run_variant
from cascaderisk.studies.pra._settings import PraStudy

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data, histories = read_system(files.system), read_table(files.histories)
    trees = run_variant(data, histories, PraStudy(**params.study), params.profile, snakemake.wildcards.variant)
    write_table(trees, snakemake.output.trees)
