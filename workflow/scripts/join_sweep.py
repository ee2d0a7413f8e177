"""Write the table and the figure of one sweep."""

from itertools import islice

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import HEADLINES, logged, sweep_table, warn
from cascaderisk.report import save_figure

snakemake: Snakemake

with logged(snakemake.log[0]):
    sweep, output, paths = snakemake.params.sweep, snakemake.output, iter(snakemake.input.tables)
    files = {value: list(islice(paths, len(HEADLINES[sweep["study"]].files))) for value in sweep["values"]}
    table, notes = sweep_table(sweep["study"], sweep["setting"], files)
    warn(f"sweep {snakemake.wildcards.sweep}: {note}" for note in notes)
    write_table(table, output.table)
    save_figure("sweeps", "sweep", table, [output.png, output.pdf])
