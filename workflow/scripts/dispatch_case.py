"""Set the operating point of a prepared case."""

import pandas as pd
from snakemake.iocontainers import Snakemake

from cascaderisk._support import Importance, at_least, write_table
from cascaderisk._workflow import logged, warn
from cascaderisk.cascade import CascadeSettings, operating_point
from cascaderisk.grid import Dispatching, read_case, save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    point = operating_point(read_case(files.case), Dispatching(**params.dispatch), CascadeSettings(**params.cascade))
    print(*point.case.notes, sep="\n")
    warn(f"{snakemake.wildcards.system}: {note}" for note in at_least(Importance.HEADLINE, point.case.notes))
    save_case(point.case, snakemake.output.case)
    write_table(pd.DataFrame([point.facts()]), snakemake.output.point)
