# What there is to build and to show, from the catalogue and the config.


import shlex

from cascaderisk.analysis import options_in
from cascaderisk.planning import SECTIONS


def outputs_of(study, system):
    """The catalogue's figures and tables that this system's config produces."""
    entries = CATALOGUE[study]["outputs"]
    if study != "rc":
        available = {None: True, "fine loads": CONFIG.pra.fine_loads, "half step": CONFIG.pra.halve_step}
        available["its own target"] = False
        available["causes"] = system == "iit118" and CONFIG.causes
        return {name: entry for name, entry in entries.items() if available[entry.get("needs")]}
    settings = CONFIG.system(system)
    available = {
        None: True,
        "bootstrap": settings.budget.bootstrap_calls,
        "coverage": settings.budget.coverage_calls,
        "supersets": settings.budget.superset_share,
        "drawn rates": settings.rates_are_drawn,
        "variants": settings.experiments.variants,
        "reinforcement": settings.experiments.reinforce,
        "event multiples": settings.experiments.events_at_level,
        "hours": settings.year.hours,
        "its own target": False,
        "triples": settings.budget.triple_shards,
        "hybrid runs": settings.budget.hybrid_runs,
    } | {section: section in settings.possible_sections for section in SECTIONS}
    return {name: entry for name, entry in entries.items() if available[entry.get("needs")]}


def shown_file(study, system, name):
    kind = "png" if "figure" in CATALOGUE[study]["outputs"][name] else "html"
    return f"{RUN}/{study}/{system}/{name}.{kind}"


def study_targets(study, systems=None):
    systems = CONFIG.systems_of(study) if systems is None else systems
    pages = [f"{RUN}/rc/{system}/grid.html" for system in systems if study == "rc"]
    return pages + [shown_file(study, system, name) for system in systems for name in outputs_of(study, system)]


def page_tables(wildcards):
    slow = {"dispatch": rules.safer_dispatch, "upgrades": rules.choose_upgrades, "ac": rules.ac_check}
    slow["horizon"] = rules.horizon_effect
    chosen = [
        rules.assess,
        rules.true_risk,
        *(slow[section] for section in CONFIG.system(wildcards.system).possible_sections),
    ]
    files = {name: path for each in chosen for name, path in each.output.items() if name != "case"}
    files = {name: path for name, path in files.items() if not name.endswith(("_csv", "_shown"))}
    files |= {"operating_point": rules.dispatch_case.output.point, "assumptions": rules.outage_rates.output.assumptions}
    return {name: path.format(system=wildcards.system) for name, path in files.items()}


def system_name(wildcards):
    return next(name for name in CONFIG.systems if folder_name(name) == wildcards.system)


def system_target(kind, system):
    return f"{kind}_{re.sub(r'[^A-Za-z0-9]', '_', system)}"


def page_sources(wildcards):
    system = CONFIG.system(wildcards.system)
    return [system.case, *(option.value_in(system) for option in options_in().values() if option.file)]


def page_command(wildcards):
    """The run saves its effective config, so that no other file is needed."""
    return shlex.join(
        ["snakemake", system_target("grid", wildcards.system), "--cores", "8", "--configfile", f"{RUN}/config.yaml"]
    )


def named_targets():
    """A target for each study, each system of the risk study, each assessment, each figure and the scorecard."""
    targets = {study: study_targets(study) for study in CATALOGUE}
    targets["scorecard"] = rules.scorecard_page.output
    for system in CONFIG.systems_of("rc"):
        targets[system_target("grid", system)] = study_targets("rc", [system])
    for system in map(folder_name, CONFIG.systems):
        tables = [path.format(system=system) for name, path in rules.assess.output.items() if name.endswith("_csv")]
        if (name := system_target("assess", system)) != "assess_hours":  # That is a rule's name.
            targets[name] = [*tables, *rules.provenance.output]
    for study, section in CATALOGUE.items():
        for name, entry in section["outputs"].items():
            files = [file for file in targets[study] if Path(file).stem == name]
            targets |= {f"{study}_{target}": files for target in entry.get("figure", [])}
    compared = [system for system in CONFIG.systems_of("rc") if CONFIG.system(system).experiments.ac_levels]
    targets["dc_against_ac"] = [shown_file("rc", system, "dc_against_ac") for system in compared]
    return targets


def leading_figures(wildcards):
    """Each study's figure for the report's first page, from the paper's main system if that was run."""
    figures = {}
    for study in CONFIG.studies:
        for system in sorted(CONFIG.systems_of(study), key=lambda each: each in ("polish", "iit118")):
            figures[study] = shown_file(study, system, CATALOGUE[study]["leading_figure"])
    return figures


def scored_tables(wildcards):
    """The tables of a study's published systems. A system that a user redefines is not compared."""
    study = wildcards.study
    systems = [each for each in CONFIG.systems_of(study) if CONFIG.is_published(study, each)]
    return [str(Path(file).with_suffix(".csv")) for file in study_targets(study, systems) if Path(file).stem != "grid"]


def published_file(study):
    return str(PROJECT / "resources" / "published" / f"{study}.csv")


def pra_published_files(wildcards):
    return [published_file("pra")] if CONFIG.is_published("pra", wildcards.system) else []


def catalogue_entry(key):
    return lambda wildcards: CATALOGUE[wildcards.study]["outputs"][wildcards.name][key]


def report_category(wildcards):
    return f"{list(CATALOGUE).index(wildcards.study)+2}. {CATALOGUE[wildcards.study]['title']}"


def report_labels(wildcards):
    names = list(CATALOGUE[wildcards.study]["outputs"])
    return {"No.": f"{names.index(wildcards.name)+1:02}", "Result": catalogue_entry("title")(wildcards)}


def cascade_files(study):
    return {"cascades": f"{RUN}/{study}/{{system}}/all_cascades.parquet", **tables(study, "interactions")}


def main_pra_trees(wildcards):
    return [path for path in pra_trees(wildcards) if path.endswith(f".{CONFIG.pra.clustering}.parquet")]
