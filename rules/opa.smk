# The OPA study: upgrade policies on an evolving grid.

from cascaderisk.studies.opa import own_policy_digests


rule opa_runs:
    """Let the grid evolve under a policy."""
    input:
        case=rules.prepare_case.output.case,
        regions=user_file("load_regions"),
    output:
        days=f"{RUN}/opa/{{system}}/data/days_{{shard}}.parquet",
        limits=f"{RUN}/opa/{{system}}/data/limits_{{shard}}.parquet",
        events=f"{RUN}/opa/{{system}}/data/events_{{shard}}.parquet",
    priority: 3
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        runs=this_shard(opa_jobs),
        own_code=own_policy_code,
        days=CONFIG.opa.days,
        model=plain(CONFIG.opa.model),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/opa_runs.py"


rule opa_tables:
    """Reduce the runs to steady-state statistics and the tables behind the figures."""
    input:
        days=every_shard(rules.opa_runs.output.days, opa_jobs),
        limits=every_shard(rules.opa_runs.output.limits, opa_jobs),
    output:
        **tables(
            "opa",
            "table1",
            "load_drawing",
            "stationarity",
            "fig2_load",
            "fig3_shedding",
            "fig4_exceedance",
            "fig5_size_density",
            "fig6_risk_density",
            "fig7_loading",
            "fig8_limits_n1",
            "fig9_limit_per_mw",
            "fig10_limits_direct",
            "fig11_list_length",
        ),
    priority: 3
    resources:
        mem_mb=2000,
        runtime=5,
    params:
        steady_days=CONFIG.opa.steady_days,
        drawing=CONFIG.opa.model.load_drawing,
    script:
        "../workflow/scripts/opa_tables.py"


rule opa_set_up:
    """State where the first limits come from."""
    input:
        case=rules.prepare_case.output.case,
    output:
        **tables("opa", "set_up"),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        model=plain(CONFIG.opa.model),
    script:
        "../workflow/scripts/opa_set_up.py"
