# The two-level study: a slow cascade, clustering, and dynamic event trees.


rule pra_level_one:
    """Find how often line faults make the grid unstable. This also compiles the dynamics for the trees."""
    input:
        system=CONFIG.pra.system,
        load_factors=pra_load_factors,
        published=pra_published,
    output:
        **tables("pra", "table1_frequencies", "fig5_system", "fig6_instabilities"),
        histories=f"{RUN}/pra/{{system}}/data/histories.parquet",
    log:
        f"{RUN}/logs/pra_level_one/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/pra_level_one/{{system}}.tsv"
    priority: 9
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        histories=CONFIG.pra.histories,
        load_step=CONFIG.pra.load_step,
        seed=CONFIG.seed,
        code=code("pra_level_one"),
    script:
        "../workflow/scripts/pra_level_one.py"


rule pra_event_trees:
    """Cluster the histories in one way, and explore a tree for each cluster."""
    input:
        system=CONFIG.pra.system,
        histories=rules.pra_level_one.output.histories,
    output:
        trees=f"{RUN}/pra/{{system}}/data/trees.{{profile}}.{{variant}}.parquet",
    log:
        f"{RUN}/logs/pra_event_trees/{{system}}.{{profile}}.{{variant}}.log",
    benchmark:
        f"{RUN}/benchmarks/pra_event_trees/{{system}}.{{profile}}.{{variant}}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        profile=pra_profile,
        study=part_of(CONFIG.pra, "clustering", "clusters", "bandwidth_quantile", "fine_loads", "tree"),
        code=code("pra_event_trees"),
    script:
        "../workflow/scripts/pra_event_trees.py"


rule pra_tables:
    """Turn the trees into risk, and look at one of them in detail."""
    input:
        system=CONFIG.pra.system,
        trees=pra_trees,
        published=pra_published,
    output:
        **tables(
            "pra",
            "tables2_5_clusters",
            "table6_risk",
            "fig7_clusters",
            "clustering_error",
            "step_error",
            "fig8_tree",
            "fig9_no_failure",
            "fig10_blackout",
        ),
    log:
        f"{RUN}/logs/pra_tables/{{system}}.log",
    benchmark:
        f"{RUN}/benchmarks/pra_tables/{{system}}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        clustering=CONFIG.pra.clustering,
        tree=plain(CONFIG.pra.tree),
        code=code("pra_tables"),
    script:
        "../workflow/scripts/pra_tables.py"
