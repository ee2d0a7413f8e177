"""Run one shard of Random Chemistry."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_simulator
from cascaderisk.risk import RandomChemistry, RiskSettings, enumerate_sets

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    simulator = stored_simulator(files.case, params.cascade)
    settings = RiskSettings(**params.search)
    singles = enumerate_sets(simulator, 1, settings.blackout_share)
    chemistry = RandomChemistry(simulator, singles, settings, params.seed)
    print("set sizes:", chemistry.schedule or "none, since no set causes a blackout")
    write_table(chemistry.run(range(*params.blocks)), snakemake.output.runs)
