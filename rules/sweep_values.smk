# The functions that hand a sweep's rule the results of its values.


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
