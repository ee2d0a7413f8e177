"""State where the first limits come from."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import read_case
from cascaderisk.studies.opa import OpaModel, set_up_table

snakemake: Snakemake

with logged(snakemake.log[0]):
    table = set_up_table(read_case(snakemake.input.case), OpaModel(**snakemake.params.model))
    print(table.to_string(index=False))
    write_table(table, snakemake.output.set_up)
