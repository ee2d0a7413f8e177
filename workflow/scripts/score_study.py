"""Compare one study with its paper."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support._storage import write_table
from cascaderisk._workflow._job import logged
from cascaderisk.report._scorecard import Results, read_published, scorecard
from cascaderisk.studies.opa._scores import opa_scores
from cascaderisk.studies.pra._scores import pra_scores
from cascaderisk.studies.probabilistic._scores import probabilistic_scores
from cascaderisk.studies.rc._scores import rc_scores

snakemake: Snakemake

with logged(snakemake.log[0]):
    study = snakemake.wildcards.study
    scorers = {"rc": rc_scores, "opa": opa_scores, "pra": pra_scores, "probabilistic": probabilistic_scores}
    scores = scorers[study](Results(snakemake.input.tables))
    write_table(scorecard(study, read_published(snakemake.input.published), scores), snakemake.output.scores)
