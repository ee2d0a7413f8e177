# Sweeps. For each value, this whole workflow is used as a module, on that value's config and in that value's folder.

from cascaderisk._workflow import HEADLINES, SWEPT_RUN, swept_values

try:
    SWEEPS = swept_values(CONFIG, LAYERS, PROJECT)
except InputError as error:
    refuse(one_line(error))


rule join_sweep:
    """Put the headline results of a sweep's values in one table and one figure."""
    input:
        tables=headline_tables,
    output:
        table=in_sweep_report(f"{RUN}/sweeps/{{sweep}}.csv", "Table"),
        png=in_sweep_report(f"{RUN}/sweeps/{{sweep}}.png", "Figure"),
        pdf=f"{RUN}/sweeps/{{sweep}}.pdf",
    wildcard_constraints:
        sweep=r"\w+",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        sweep=sweep_settings,
        caption=sweep_caption,
    script:
        "../workflow/scripts/join_sweep.py"


for sweep_name, sweep_values in SWEEPS.items():
    for number, swept in enumerate(sweep_values, start=1):
        value_module = f"value_{number}_of_{sweep_name}__"

        module:
            name: value_module
            snakefile:
                str(PROJECT / "Snakefile")
            config:
                {SWEPT: swept.layers}
            replace_prefix:
                {f"results/{SWEPT_RUN}/": f"{RUN}/sweeps/{sweep_name}/{swept.folder}/"}

        use rule * from value_module as value_module*

    rule:
        name:
            f"sweep_{sweep_name}"
        input:
            results=expand(rules.join_sweep.output.png, sweep=sweep_name),
