"""Write the risk and the ranking of the branches."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_table, write_tables
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import Evidence, summary_tables, with_headline

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    tables = summary_tables(evidence, read_table(files.rates))
    tables["risk"] = with_headline(tables["risk"], read_table(files.true_risk), read_table(files.true_risk_notes))
    write_tables(tables, snakemake.output)
