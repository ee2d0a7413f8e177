"""Write the tables on how well Random Chemistry searches."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import read_table, write_table
from cascaderisk._workflow._job import logged
from cascaderisk.studies.rc._convergence import errors_against_truth, set_size_curves, unevenness
from cascaderisk.studies.rc._evidence import Evidence

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    evidence = Evidence.read(files.point, files.exact, files.runs, params.rc_calls, params.search)
    probability = read_table(files.rates)["probability"].to_numpy()
    write_table(set_size_curves(evidence), snakemake.output.fig1_set_size)
    write_table(errors_against_truth(evidence, probability), snakemake.output.rc_error)
    write_table(unevenness(evidence), snakemake.output.rc_unevenness)
