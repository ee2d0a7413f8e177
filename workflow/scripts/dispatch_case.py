"""Set the operating point of a prepared case."""

from functools import partial

from snakemake.iocontainers import Snakemake

from cascaderisk._job import logged
from cascaderisk._storage import write_table
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid._settings import Dispatching
from cascaderisk.grid.formats._read import read_case
from cascaderisk.grid.formats._write import save_case
from cascaderisk.risk._load_levels import base_point

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator_of = partial(CascadeSimulator, settings=CascadeSettings(**params.cascade))
    case, point = base_point(read_case(files.case), simulator_of, Dispatching(**params.dispatch), params.blackout_share)
    print(*case.notes, sep="\n")
    save_case(case, snakemake.output.case)
    write_table(point, snakemake.output.point)
