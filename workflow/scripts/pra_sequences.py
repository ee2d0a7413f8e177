"""Write each path of the event trees, and their interaction graph."""

from functools import partial

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_tables, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies import numbered, write_cascades
from cascaderisk.studies.pra import TreeSettings, circuit_label, pra_sequences, read_system

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data = read_system(files.system)
    batches = pra_sequences(data, read_tables(files.trees), TreeSettings(**params.tree))
    graph = write_cascades(numbered(batches), snakemake.output.cascades, partial(circuit_label, data), ["profile"])
    write_table(graph, snakemake.output.interactions)
