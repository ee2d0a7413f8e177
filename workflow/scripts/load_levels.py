"""Study some of the load levels."""

from functools import partial

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.cascade import CascadeSettings, CascadeSimulator
from cascaderisk.grid import Change, read_case
from cascaderisk.risk import RiskSettings
from cascaderisk.studies.rc import study_levels

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case = read_case(files.case)
    simulator_of = partial(CascadeSimulator, settings=CascadeSettings(**params.cascade))
    tables = study_levels(
        Change(out=params.without).applied_to(case) if params.without else case,
        simulator_of,
        RiskSettings(**params.search),
        method=params.shard["method"] or read_table(files.point)["dispatch"][0],
        levels=params.shard["levels"],
        highest=params.shard["highest"],
        shed_cost=params.shed_cost,
        rc_calls=params.rc_calls,
        seed=params.seed,
    )
    write_tables(tables, snakemake.output)
