"""Write what doubling the top ratings changes."""

from functools import partial

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, read_table, write_table
from cascaderisk._workflow import logged
from cascaderisk.cascade import CascadeSettings, CascadeSimulator
from cascaderisk.grid import read_case
from cascaderisk.studies.rc import reinforcement_table

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator_of = partial(CascadeSimulator, settings=CascadeSettings(**params.cascade))
    probability = read_column(files.rates, "probability")
    branches = read_table(files.carriers).query("carried_risk_kw > 0")["branch"].head(params.branches).tolist()
    table = reinforcement_table(
        read_case(files.case),
        simulator_of,
        branches,
        read_table(files.exact),
        probability,
        params.blackout_share,
    )
    write_table(table, snakemake.output.reinforcement)
