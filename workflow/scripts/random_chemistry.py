"""Run one shard of Random Chemistry."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid.formats._read import read_case
from cascaderisk.risk._chemistry import RandomChemistry
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._settings import RiskSettings

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = CascadeSimulator(read_case(files.case), CascadeSettings(**params.cascade))
    settings = RiskSettings(**params.search)
    singles = enumerate_sets(simulator, 1, settings.blackout_share)
    chemistry = RandomChemistry(simulator, singles, settings, params.seed)
    print("set sizes:", chemistry.schedule or "none, since no set causes a blackout")
    write_table(chemistry.run(range(*params.blocks)), snakemake.output.runs)
