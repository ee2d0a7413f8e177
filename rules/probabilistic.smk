# The probabilistic study: a cascade tree under forecast uncertainty.


TREE_TABLES = ["summary", "initial", "relief", "first_outages", "progress", "cascades"]


rule cascade_tree:
    """Expand the tree of one scenario."""
    input:
        case=rules.prepare_case.output.case,
        rates=user_file("outage_rates"),
        ratings=user_file("probabilistic", "ratings"),
        zones=user_file("probabilistic", "zones"),
        correlation=user_file("probabilistic", "correlation"),
    output:
        **{name: f"{RUN}/probabilistic/{{system}}/data/{name}_{{shard}}.parquet" for name in TREE_TABLES},
    priority: 3
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        scenario=this_shard(scenarios),
        data=setting("probabilistic"),
        default_rate=setting("outages", "default_per_year"),
        model=plain(CONFIG.probabilistic.model),
    script:
        "../workflow/scripts/cascade_tree.py"


rule probabilistic_tables:
    """Put the scenarios side by side."""
    input:
        **{name: every_shard(pattern, scenarios) for name, pattern in rules.cascade_tree.output.items()},
    output:
        **tables(
            "probabilistic",
            "table1_ratings",
            "table2_correlation",
            "cascades",
            "fig2_weights",
            "fig3_example",
            "fig4_loadings",
            "fig5_tripping",
            "fig6_redispatch",
            "fig7_first_outages",
            "fig8_cumulative_risk",
        ),
    priority: 3
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        protective_limit=CONFIG.probabilistic.model.protective_limit,
    script:
        "../workflow/scripts/probabilistic_tables.py"


rule cause_tree:
    """Expand the tree with one thing changed."""
    input:
        unpack(cause_files),
    output:
        row=f"{RUN}/probabilistic/{{system}}/data/cause_{{shard}}.parquet",
    priority: 3
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        cause=cause_settings,
    script:
        "../workflow/scripts/cause_tree.py"


rule cause_table:
    """Put the changes side by side."""
    input:
        rows=every_shard(rules.cause_tree.output.row, lambda wildcards: CONFIG.causes),
    output:
        **tables("probabilistic", "causes"),
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    script:
        "../workflow/scripts/cause_table.py"
