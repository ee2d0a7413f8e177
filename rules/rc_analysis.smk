# The tables of the Random Chemistry study. Only `reinforce` simulates.


rule risk_summary:
    """Estimate the risk, rank the branches and halve the top three."""
    input:
        **EVIDENCE,
        true_risk=rules.true_risk.output.true_risk,
        true_risk_notes=rules.true_risk.output.true_risk_notes,
        rates=rules.outage_rates.output.rates,
    output:
        **tables(
            "rc",
            "risk",
            "risk_parts",
            "single_outages",
            "malignancies",
            "critical_branches",
            "fig3_sensitivity",
            "halving",
            "set_sizes",
        ),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        evidence=evidence_settings,
    script:
        "../workflow/scripts/risk_summary.py"


rule search_quality:
    """Follow the set-size estimates, and compare Random Chemistry with enumeration."""
    input:
        **EVIDENCE,
        triples=TRIPLES,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "fig1_set_size", "rc_error", "rc_unevenness"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        evidence=evidence_settings,
    script:
        "../workflow/scripts/search_quality.py"


rule compare_methods:
    """Put Monte Carlo beside the other two methods."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
        risk=rules.risk_summary.output.risk,
        triples=TRIPLES,
        hits=mc_files,
    output:
        **tables("rc", "methods", "fig2_convergence", "table2_orders"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        evidence=evidence_settings,
        mc_calls=setting("budget", "mc_calls"),
        mc_runs=setting("budget", "mc_runs"),
    script:
        "../workflow/scripts/compare_methods.py"


rule bootstrap:
    """Resample both estimators for Table I."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
        hits=mc_files,
    output:
        **tables("rc", "table1_bootstrap"),
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        evidence=evidence_settings,
        mc_calls=setting("budget", "mc_calls"),
        budgets=setting("budget", "bootstrap_calls"),
        resamples=setting("budget", "resamples"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/bootstrap.py"


rule interval_coverage:
    """Count how often the 95 % intervals hold the enumerated risk."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
        hits=mc_files,
    output:
        **tables("rc", "coverage"),
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        evidence=evidence_settings,
        mc_calls=setting("budget", "mc_calls"),
        budgets=setting("budget", "coverage_calls"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/interval_coverage.py"


rule rate_draws:
    """Give the results under many draws of the outage rates."""
    input:
        **EVIDENCE,
        case=rules.dispatch_case.output.case,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "rate_draws", "rate_ranges"),
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        evidence=evidence_settings,
        draws=setting("budget", "rate_draws"),
        rule=setting("outages", "draw_rule"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/rate_draws.py"


rule cascade_tables:
    """List the worst cascades, and the branches that carry cascades."""
    input:
        sets=rules.trace_cascades.output.sets,
        events=rules.trace_cascades.output.events,
        point=rules.dispatch_case.output.point,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "worst_cascades", "worst_cascade_events", "carriers"),
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../workflow/scripts/cascade_tables.py"


rule reinforce:
    """Double the ratings of the branches that carry most risk, and enumerate again."""
    input:
        **SIMULATED,
        exact=rules.enumerate_sets.output.sets,
        rates=rules.outage_rates.output.rates,
        carriers=rules.cascade_tables.output.carriers,
    output:
        **tables("rc", "reinforcement"),
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        blackout_share=search_setting("blackout_share"),
        branches=setting("experiments", "reinforce"),
    script:
        "../workflow/scripts/reinforce.py"


rule load_curve:
    """Turn the blackout sets at each load level into risk."""
    input:
        points=every_shard(rules.load_levels.output.points, level_shards),
        flows=every_shard(rules.load_levels.output.flows, level_shards),
        sets=every_shard(rules.load_levels.output.sets, level_shards),
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "fig4_5_load_curve", "fig6_critical_flows", "cost_against_risk"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        blackout_share=search_setting("blackout_share"),
    script:
        "../workflow/scripts/load_curve.py"


rule superset_test:
    """Compare what supersets lose with what their pairs lose."""
    input:
        supersets=every_shard(rules.simulate_supersets.output.sets, superset_shards),
        exact=rules.enumerate_sets.output.sets,
        point=rules.dispatch_case.output.point,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "supersets", "fig7_supersets"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        blackout_share=search_setting("blackout_share"),
    script:
        "../workflow/scripts/superset_test.py"


rule settings_effect:
    """Compare the risk under each variant of the cascade's settings."""
    input:
        variants=every_shard(rules.cascade_variant.output.sets, cascade_variants),
        exact=rules.enumerate_sets.output.sets,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "cascade_settings"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        cascade=setting("cascade"),
        variants=lambda wildcards: plain(cascade_variants(wildcards)),
    script:
        "../workflow/scripts/settings_effect.py"


rule exact_triples:
    """Count the minimal sets of each order, with their risk."""
    input:
        exact=rules.enumerate_sets.output.sets,
        triples=TRIPLES,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "exact_triples"),
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../workflow/scripts/exact_triples.py"
