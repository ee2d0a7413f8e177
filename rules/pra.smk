# The two-level study: a slow cascade, clustering, and dynamic event trees.


rule pra_level_one:
    """Find how often line faults make the grid unstable. This also compiles the dynamics for the trees."""
    input:
        system=own_path(CONFIG.pra.system),
        load_factors=pra_load_factors,
    output:
        **tables("pra", "fig5_system", "fig6_instabilities"),
        table1_frequencies=f"{RUN}/pra/{{system}}/data/table1_frequencies.parquet",
        histories=f"{RUN}/pra/{{system}}/data/histories.parquet",
    priority: 9
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        histories=CONFIG.pra.histories,
        load_step=CONFIG.pra.load_step,
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/pra_level_one.py"


rule pra_event_trees:
    """Cluster the histories in one way, and explore a tree for each cluster."""
    input:
        system=own_path(CONFIG.pra.system),
        histories=rules.pra_level_one.output.histories,
    output:
        trees=f"{RUN}/pra/{{system}}/data/trees.{{profile}}.{{variant}}.parquet",
    priority: 3
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        profile=pra_profile,
        study=part_of(CONFIG.pra, "clustering", "clusters", "bandwidth_quantile", "fine_loads", "tree"),
    script:
        "../workflow/scripts/pra_event_trees.py"


rule pra_tables:
    """Turn the trees into risk, and look at one of them in detail."""
    input:
        system=own_path(CONFIG.pra.system),
        trees=pra_trees,
    output:
        **tables(
            "pra",
            "fig7_clusters",
            "clustering_error",
            "step_error",
            "fig8_tree",
            "fig9_no_failure",
            "fig10_blackout",
            "example_events",
        ),
        tables2_5_clusters=f"{RUN}/pra/{{system}}/data/tables2_5_clusters.parquet",
        table6_risk=f"{RUN}/pra/{{system}}/data/table6_risk.parquet",
    priority: 3
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        clustering=CONFIG.pra.clustering,
        tree=plain(CONFIG.pra.tree),
    script:
        "../workflow/scripts/pra_tables.py"


rule pra_published:
    """Put the paper's values beside ours, where the system is the paper's."""
    input:
        ours=f"{RUN}/pra/{{system}}/data/{{name}}.parquet",
        published=pra_published_files,
    output:
        table=f"{RUN}/pra/{{system}}/{{name}}.csv",
    wildcard_constraints:
        name="table1_frequencies|tables2_5_clusters|table6_risk",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    params:
        clustering=CONFIG.pra.clustering,
    script:
        "../workflow/scripts/pra_published.py"
