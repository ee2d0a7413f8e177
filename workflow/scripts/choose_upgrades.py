"""Write the upgrades, and the upgraded case."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.analysis import inputs_of, upgrade_tables
from cascaderisk.grid import Advising, save_case

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    grid = stored_analysis(files, params.question)
    advising = Advising(**params.advice)
    advice = grid.upgrades(
        advising.upgrades, factor=advising.factor, candidates=advising.candidates, costs=advising.costs
    )
    tables = upgrade_tables(advice, advising.factor, inputs_of(grid))
    save_case(advice.case, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
