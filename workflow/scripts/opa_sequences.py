"""Write the lines that each day loses, and their interaction graph."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import read_case
from cascaderisk.studies import numbered, write_cascades
from cascaderisk.studies.opa import opa_sequences

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    batches = opa_sequences(case, map(read_table, files.events), **params.runs)
    graph = write_cascades(numbered(batches), snakemake.output.cascades, case.branch_label, ["policy"])
    write_table(graph, snakemake.output.interactions)
