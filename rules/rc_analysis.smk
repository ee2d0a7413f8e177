# The tables of the Random Chemistry study. Only `reinforce` simulates.


rule risk_summary:
    """Estimate the risk, rank the branches and halve the top three."""
    input:
        **EVIDENCE,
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
    log:
        f"{RUN}/logs/risk_summary/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/risk_summary/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        code=code("risk_summary"),
    script:
        "../workflow/scripts/risk_summary.py"


rule search_quality:
    """Follow the set-size estimates, and compare Random Chemistry with enumeration."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "fig1_set_size", "rc_error", "rc_unevenness"),
    log:
        f"{RUN}/logs/search_quality/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/search_quality/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        code=code("search_quality"),
    script:
        "../workflow/scripts/search_quality.py"


rule compare_methods:
    """Put Monte Carlo beside the other two methods."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
        risk=rules.risk_summary.output.risk,
        hits=mc_files,
    output:
        **tables("rc", "methods", "fig2_convergence", "table2_orders"),
    log:
        f"{RUN}/logs/compare_methods/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/compare_methods/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        mc_calls=setting("budget", "mc_calls"),
        mc_runs=setting("budget", "mc_runs"),
        code=code("compare_methods"),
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
    log:
        f"{RUN}/logs/bootstrap/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/bootstrap/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        mc_calls=setting("budget", "mc_calls"),
        budgets=setting("budget", "bootstrap_calls"),
        resamples=setting("budget", "resamples"),
        seed=CONFIG.seed,
        code=code("bootstrap"),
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
    log:
        f"{RUN}/logs/interval_coverage/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/interval_coverage/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        mc_calls=setting("budget", "mc_calls"),
        budgets=setting("budget", "coverage_calls"),
        seed=CONFIG.seed,
        code=code("interval_coverage"),
    script:
        "../workflow/scripts/interval_coverage.py"


rule rate_draws:
    """Give the results under many draws of the outage rates."""
    input:
        **EVIDENCE,
        rates=rules.outage_rates.output.rates,
    output:
        **tables("rc", "rate_draws", "rate_ranges"),
    log:
        f"{RUN}/logs/rate_draws/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/rate_draws/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        rc_calls=setting("budget", "rc_calls"),
        search=setting("search"),
        draws=setting("budget", "rate_draws"),
        seed=CONFIG.seed,
        code=code("rate_draws"),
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
    log:
        f"{RUN}/logs/cascade_tables/{{system}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("cascade_tables"),
    script:
        "../workflow/scripts/cascade_tables.py"


rule reinforce:
    """Double the ratings of the branches that carry most risk, and enumerate again."""
    input:
        case=rules.dispatch_case.output.case,
        exact=rules.enumerate_sets.output.sets,
        rates=rules.outage_rates.output.rates,
        carriers=rules.cascade_tables.output.carriers,
        kernels=rules.compile_cascade.output.flag,
    output:
        **tables("rc", "reinforcement"),
    log:
        f"{RUN}/logs/reinforce/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/reinforce/{{system}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        blackout_share=setting("search", "blackout_share"),
        branches=setting("experiments", "reinforce"),
        code=code("reinforce"),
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
    log:
        f"{RUN}/logs/load_curve/{{system}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        blackout_share=setting("search", "blackout_share"),
        code=code("load_curve"),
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
    log:
        f"{RUN}/logs/superset_test/{{system}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        blackout_share=setting("search", "blackout_share"),
        code=code("superset_test"),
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
    log:
        f"{RUN}/logs/settings_effect/{{system}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        cascade=setting("cascade"),
        variants=lambda wildcards: plain(cascade_variants(wildcards)),
        code=code("settings_effect"),
    script:
        "../workflow/scripts/settings_effect.py"
