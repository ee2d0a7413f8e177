# The simulations of the Random Chemistry study. Only Monte Carlo reads the outage rates.


RC_DATA = f"{RUN}/rc/{{system}}/data"


rule enumerate_sets:
    """Find every minimal blackout set of the orders that can be enumerated."""
    input:
        **SIMULATED,
    output:
        sets=f"{RC_DATA}/exact.parquet",
    priority: 5
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        search=search_setting(),
    script:
        "../workflow/scripts/enumerate_sets.py"


rule random_chemistry:
    """Run one shard of Random Chemistry."""
    input:
        **SIMULATED,
    output:
        runs=f"{RC_DATA}/rc_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        search=search_setting(),
        blocks=this_shard(rc_shards),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/random_chemistry.py"


rule monte_carlo:
    """Run one shard of one Monte Carlo run."""
    input:
        **SIMULATED,
        rates=rules.outage_rates.output.rates,
    output:
        hits=f"{RC_DATA}/mc_{{run}}_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        blackout_share=search_setting("blackout_share"),
        blocks=this_shard(mc_shards),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/monte_carlo.py"


EVIDENCE = {
    "point": rules.dispatch_case.output.point,
    "exact": rules.enumerate_sets.output.sets,
    "runs": every_shard(rules.random_chemistry.output.runs, rc_shards),
}


rule trace_cascades:
    """Record the events of the known blackouts."""
    input:
        **EVIDENCE,
        **SIMULATED,
    output:
        sets=f"{RC_DATA}/traced.parquet",
        events=f"{RC_DATA}/events.parquet",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        cascade=setting("cascade"),
        evidence=evidence_settings,
    script:
        "../workflow/scripts/trace_cascades.py"


rule load_levels:
    """Dispatch a system at some load levels, and find its blackout sets there."""
    input:
        case=rules.prepare_case.output.case,
        point=rules.dispatch_case.output.point,
        kernels=rules.compile_cascade.output.flag,
    output:
        points=f"{RC_DATA}/level_points_{{shard}}.parquet",
        flows=f"{RC_DATA}/level_flows_{{shard}}.parquet",
        sets=f"{RC_DATA}/level_sets_{{shard}}.parquet",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        search=search_setting(),
        shard=this_shard(level_shards),
        without=setting("without"),
        shed_cost=papers_shed_cost,
        rc_calls=setting("load_curve", "rc_calls"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/load_levels.py"


rule simulate_supersets:
    """Add each other branch to some of the blackout pairs."""
    input:
        **SIMULATED,
        exact=rules.enumerate_sets.output.sets,
    output:
        sets=f"{RC_DATA}/supersets_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        share=setting("budget", "superset_share"),
        shards=setting("budget", "superset_shards"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/simulate_supersets.py"


rule cascade_variant:
    """Enumerate the pairs with one of the cascade's settings changed."""
    input:
        **SIMULATED,
    output:
        sets=f"{RC_DATA}/variant_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        blackout_share=search_setting("blackout_share"),
        variant=this_shard(cascade_variants),
    script:
        "../workflow/scripts/cascade_variant.py"


rule enumerate_triples:
    """Find one shard of all minimal triples."""
    input:
        **SIMULATED,
    output:
        sets=f"{RC_DATA}/triples_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        cascade=setting("cascade"),
        blackout_share=search_setting("blackout_share"),
        shards=setting("budget", "triple_shards"),
    script:
        "../workflow/scripts/enumerate_triples.py"


TRIPLES = every_shard(rules.enumerate_triples.output.sets, triple_shards)


rule hybrid_runs:
    """Run the hybrid method many times with few draws."""
    input:
        **SIMULATED,
        rates=rules.outage_rates.output.rates,
    output:
        runs=f"{RC_DATA}/hybrid_runs_{{shard}}.parquet",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        search=search_setting(),
        runs=this_shard(hybrid_shards),
        calls=setting("budget", "hybrid_run_calls"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/hybrid_runs.py"


rule hybrid_coverage:
    """Count how often their intervals hold the risk of a long run on top of all enumerated sets."""
    input:
        **SIMULATED,
        rates=rules.outage_rates.output.rates,
        exact=rules.enumerate_sets.output.sets,
        triples=TRIPLES,
        runs=every_shard(rules.hybrid_runs.output.runs, hybrid_shards),
    output:
        **tables("rc", "hybrid_coverage"),
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cascade=setting("cascade"),
        search=search_setting(),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/hybrid_coverage.py"
