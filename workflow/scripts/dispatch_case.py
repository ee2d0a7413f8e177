"""Set the operating point of a prepared case."""

import pandas as pd
from snakemake.iocontainers import Snakemake

from cascaderisk._support import Importance, at_least, write_table
from cascaderisk._workflow import logged, warn
from cascaderisk.ac import Shedding
from cascaderisk.analysis import PointSettings
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import Change, read_case, save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, dispatching = read_case(files.case), PointSettings(**params.dispatch)
    if params.without:
        case = Change(out=params.without).applied_to(dispatching.before_changes(case))
        dispatching = dispatching.renewed(case)
    point = dispatching.point(case, CascadeSettings(**params.cascade), Shedding(**params.shedding))
    print(*point.case.notes, sep="\n")
    warn(f"{snakemake.wildcards.system}: {note}" for note in at_least(Importance.HEADLINE, point.case.notes))
    save_case(point.case, snakemake.output.case)
    write_table(pd.DataFrame([point.facts()]), snakemake.output.point)
