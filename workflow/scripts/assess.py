"""Write the yearly risk by cause, with all its tables."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_analysis, stored_year
from cascaderisk.analysis import assessment_tables, inputs_of
from cascaderisk.operation import Operation, read_shards

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    operation = Operation(**params.operation)
    year = stored_year(files, params.question, params.year, operation)
    blocks = read_shards(year, files.shards) if year else None
    tables = assessment_tables(inputs_of(stored_analysis(files, params.question)), year, operation, blocks)
    for name, path in snakemake.output.items():
        write_table(tables[name.removesuffix("_csv").removesuffix("_shown")], path)
