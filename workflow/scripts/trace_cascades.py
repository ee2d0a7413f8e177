"""Record the events of the known blackouts."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.cascade import event_table
from cascaderisk.risk import sets_of
from cascaderisk.studies.rc import Evidence, sets_to_trace

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    traced = sets_to_trace(evidence.catalogue).reset_index(drop=True)
    write_table(traced, snakemake.output.sets)
    write_table(event_table(simulator, sets_of(traced)), snakemake.output.events)
