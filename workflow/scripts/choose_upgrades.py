"""Write the upgrades, and the upgraded case."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_tables
from cascaderisk._workflow import logged, stored_advising, stored_analysis
from cascaderisk.analysis import upgrade_tables
from cascaderisk.grid import Advising, save_case
from cascaderisk.mitigation import UpgradeChoice, upgrades

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    advising = Advising(**params.advice)
    inputs, measure, yearly = stored_advising(
        stored_analysis(files, params.question), advising.measure, params.operation
    )
    choice = UpgradeChoice(advising.upgrades, advising.factor, advising.candidates, advising.costs)
    advice = upgrades(inputs.case, measure, choice)
    tables = upgrade_tables(advice, advising.factor, inputs, yearly, inputs.case)
    save_case(advice.case, snakemake.output.case)
    write_tables(tables, {name: snakemake.output[name] for name in tables})
