"""Record the events of the known blackouts."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._narrative import event_table
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.risk._sets import sets_of
from cascaderisk.studies.rc._carriers import sets_to_trace
from cascaderisk.studies.rc._evidence import Evidence

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = CascadeSimulator(read_case(files.case), CascadeSettings(**params.cascade))
    evidence = Evidence.read(files.point, files.exact, files.runs, params.rc_calls, params.search)
    traced = sets_to_trace(evidence.catalogue).reset_index(drop=True)
    write_table(traced, snakemake.output.sets)
    write_table(event_table(simulator, sets_of(traced)), snakemake.output.events)
