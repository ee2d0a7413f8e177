"""Set the operating point of a prepared case."""

import pandas as pd
from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._loading import operating_point
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.grid._settings import Dispatching
from cascaderisk.grid.formats._read import read_case
from cascaderisk.grid.formats._write import save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    point = operating_point(read_case(files.case), Dispatching(**params.dispatch), CascadeSettings(**params.cascade))
    print(*point.case.notes, sep="\n")
    save_case(point.case, snakemake.output.case)
    write_table(pd.DataFrame([point.facts()]), snakemake.output.point)
