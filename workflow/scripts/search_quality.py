"""Write the tables on how well Random Chemistry searches."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import read_column, write_table
from cascaderisk._workflow import logged
from cascaderisk.studies.rc import Evidence, errors_against_truth, set_size_curves, unevenness

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, **params.evidence)
    evidence.add_triples(files.triples)
    probability = read_column(files.rates, "probability")
    write_table(set_size_curves(evidence), snakemake.output.fig1_set_size)
    write_table(errors_against_truth(evidence, probability), snakemake.output.rc_error)
    write_table(unevenness(evidence), snakemake.output.rc_unevenness)
