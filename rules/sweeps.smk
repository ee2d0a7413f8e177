# Sweeps. For each value, this whole workflow is used as a module, on that value's config and in that value's folder.

from cascaderisk._workflow import HEADLINES, SWEPT_RUN, swept_values

try:
    SWEEPS = swept_values(CONFIG, LAYERS, PROJECT)
except InputError as error:
    refuse(one_line(error))


def headline_tables(wildcards):
    return [
        f"{RUN}/sweeps/{wildcards.sweep}/{value.folder}/{file.format(system=value.system_folder)}"
        for value in SWEEPS[wildcards.sweep]
        for file in HEADLINES[CONFIG.sweeps[wildcards.sweep].study].files
    ]


def sweep_settings(wildcards):
    values = [value.text for value in SWEEPS[wildcards.sweep]]
    return part_of(CONFIG.sweeps[wildcards.sweep], "study", "setting") | {"values": values}


def sweep_caption(wildcards):
    """A caption is markup, so only harmless forms of the user's names go into it."""
    sweep = CONFIG.sweeps[wildcards.sweep]
    key = ".".join(map(folder_name, sweep.setting.split(".")))
    systems = ", ".join(dict.fromkeys(value.system_folder for value in SWEEPS[wildcards.sweep]))
    return (
        f"The headline results of the ``{sweep.study}`` study of ``{systems}`` for each value of ``{key}``. "
        "Bars are 95 % intervals for sampling error, where the study gives one. "
        "The table has the numbers, and notes on what they rest on."
    )


def in_sweep_report(path, label):
    caption = "../workflow/report/caption.rst"
    return report(path, caption=caption, category="Sweeps", labels={"Sweep": "{sweep}", "Result": label})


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
