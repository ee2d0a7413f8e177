"""Compare one study with its paper."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.report import scorecard
from cascaderisk.studies import Results, read_published
from cascaderisk.studies.opa import opa_scores
from cascaderisk.studies.pra import pra_scores
from cascaderisk.studies.probabilistic import probabilistic_scores
from cascaderisk.studies.rc import rc_scores

snakemake: Snakemake

with logged(snakemake.log[0]):
    study = snakemake.wildcards.study
    scorers = {"rc": rc_scores, "opa": opa_scores, "pra": pra_scores, "probabilistic": probabilistic_scores}
    scores = scorers[study](Results(snakemake.input.tables))
    write_table(scorecard(study, read_published(snakemake.input.published), scores), snakemake.output.scores)
