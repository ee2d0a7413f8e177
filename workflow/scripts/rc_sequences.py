"""Write the events of every known blackout, and their interaction graph."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.studies import numbered, write_cascades
from cascaderisk.studies.rc import Evidence, rc_sequences

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    batches = rc_sequences(simulator, evidence.catalogue, read_table(files.rates))
    graph = write_cascades(numbered(batches), snakemake.output.cascades, simulator.case.branch_label)
    write_table(graph, snakemake.output.interactions)
