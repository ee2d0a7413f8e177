# cascaderisk: the risk of cascading blackouts in power grids, by four published methods.

from snakemake.utils import min_version

min_version("9.27")


# As a module this is not the main Snakefile, so the project's own files are found from here.
PROJECT = Path(str(workflow.current_basedir))


configfile: PROJECT / "config" / "config.yaml"


include: "rules/common.smk"
include: "rules/shards.smk"
include: "rules/targets.smk"
include: "rules/cases.smk"
include: "rules/rc.smk"
include: "rules/planning.smk"
include: "rules/assess.smk"
include: "rules/rc_analysis.smk"
include: "rules/opa.smk"
include: "rules/pra.smk"
include: "rules/probabilistic.smk"
include: "rules/cascades.smk"
include: "rules/report.smk"
include: "rules/sweep_values.smk"
include: "rules/sweeps.smk"
include: "rules/defaults.smk"


ruleorder: grid_page > table_page


config["verdicts"] = verdict_counts(rules.join_scores.output.table)
config["findings"] = [str(path.absolute()) for path in map(Path, rules.findings.output) if path.exists()]


report: "workflow/report/overview.rst"


onstart:
    keep_one_timer(workflow.scheduler)
    for ignored in ignored_keys(CONFIG):
        print(f"warning: {ignored}", file=sys.stderr)


rule all:
    default_target: True
    input:
        results=[study_targets(study) for study in CONFIG.studies],
        sweeps=expand(rules.join_sweep.output.png, sweep=SWEEPS),
        scorecard=rules.scorecard_page.output,
        findings=rules.findings.output,
        provenance=rules.provenance.output,


for target_name, target_files in ({} if IS_SWEPT else named_targets()).items():

    rule:
        name:
            target_name
        input:
            results=target_files,
