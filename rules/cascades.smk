# Every cascade of each study as data, with its interaction graph. Only the targets `<study>_cascades` ask for these.


rule rc_sequences:
    """Follow every set of the catalogue of blackouts."""
    input:
        **EVIDENCE,
        **SIMULATED,
        rates=rules.outage_rates.output.rates,
    output:
        **cascade_files("rc"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        cascade=built_in_cascade,
        evidence=evidence_settings,
    script:
        "../workflow/scripts/rc_sequences.py"


rule opa_sequences:
    """Give each day's lost lines their frequency."""
    input:
        case=rules.prepare_case.output.case,
        events=every_shard(rules.opa_runs.output.events, opa_jobs),
    output:
        **cascade_files("opa"),
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        runs=part_of(CONFIG.opa, "days", "steady_days", "seeds"),
    script:
        "../workflow/scripts/opa_sequences.py"


rule pra_sequences:
    """Explore each cluster's tree again, and keep its paths."""
    input:
        system=own_path(CONFIG.pra.system),
        trees=main_pra_trees,
    output:
        **cascade_files("pra"),
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        tree=plain(CONFIG.pra.tree),
    script:
        "../workflow/scripts/pra_sequences.py"


rule tree_sequences:
    """Expand each scenario's tree again, and keep its paths."""
    input:
        case=rules.prepare_case.output.case,
        rates=user_file("outage_rates"),
        ratings=user_file("probabilistic", "ratings"),
        zones=user_file("probabilistic", "zones"),
        correlation=user_file("probabilistic", "correlation"),
    output:
        **cascade_files("probabilistic"),
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        scenarios=plain(CONFIG.probabilistic.scenarios),
        data=setting("probabilistic"),
        default_rate=setting("outages", "default_per_year"),
        model=plain(CONFIG.probabilistic.model),
    script:
        "../workflow/scripts/tree_sequences.py"


for cascades_study in ("rc", "opa", "pra", "probabilistic"):

    rule:
        name:
            f"{cascades_study}_cascades"
        input:
            results=expand(
                [*cascade_files(cascades_study).values(), shown_file(cascades_study, "{system}", "interactions")],
                system=CONFIG.systems_of(cascades_study),
            ),
