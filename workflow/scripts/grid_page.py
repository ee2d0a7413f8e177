"""Write the page about one grid."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_text
from cascaderisk._workflow import logged
from cascaderisk.analysis import map_tables, provenance_table
from cascaderisk.grid import read_case
from cascaderisk.report import grid_page

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    tables = {name: read_table(path) for name, path in files.items() if name not in ("case", "config", "coordinates")}
    tables["provenance"] = provenance_table(params.sources, params.seed, params.command)
    tables |= map_tables(read_case(files.case), files.coordinates or None, params.seed)
    write_text(snakemake.output.html, grid_page(params.name, tables))
