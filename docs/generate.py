"""Rewrite the generated parts of the manual. Given a finished run's folder, take the results from it first."""

import dataclasses
import inspect
import json
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pydantic
from examples_in_pages import PAGES_WITH_EXAMPLES, with_real_output
from glossary_links import with_glossary_links

from cascaderisk._workflow import CPU_MARK, SYSTEM_OPTIONS, Config, System
from cascaderisk.analysis import Analysis, Option, compare, field_docstrings, options_in, usual_value
from cascaderisk.report import VERDICTS, verdict_counts
from cascaderisk.studies import read_published

DOCS = Path(__file__).parent
FIGURES = {
    "polish_convergence": "rc/polish/fig2_convergence",
    "rts96_load_curve": "rc/rts96/fig4_5_load_curve",
    "polish_load_curve": "rc/polish/fig4_5_load_curve",
    "polish_settings": "rc/polish/cascade_settings",
    "rts96_dc_against_ac": "rc/rts96/dc_against_ac",
    "opa_list_length": "opa/ieee118/fig11_list_length",
    "pra_blackout": "pra/two_area/fig10_blackout",
    "probabilistic_risk": "probabilistic/iit118/fig8_cumulative_risk",
}
# The tables behind each block of the method pages, and the columns to show.
MEASURED = {
    "hybrid coverage": (
        ["rc/rts96/hybrid_coverage", "rc/polish/hybrid_coverage"],
        "system runs calls coverage true_risk_kw mean_kw spread_kw stated_error_kw",
    ),
    "exact triples": (["rc/polish/exact_triples"], "order minimal_sets risk_kw"),
    "event multiples": (
        ["rc/rts96/event_multiples", "rc/polish/event_multiples"],
        "system load_level added assumed times_branch_risk",
    ),
    "dc against ac": (
        ["rc/rts96/dc_against_ac", "rc/polish/dc_against_ac"],
        "system load_level dispatch cost dc_risk_kw ac_risk_kw ac_low_kw ac_high_kw",
    ),
    "yearly risk": (
        ["rc/rts96/causes", "rc/rts_gmlc/causes", "rc/polish/causes"],
        "system cause blackouts_per_year mwh_per_year",
    ),
    "coverage": (["rc/rts96/coverage"], "calls method blocks stated_coverage bootstrap_coverage"),
    "rc error": (["rc/polish/rc_error"], "order calls found_error risk_error"),
    "load drawing": (["opa/ieee118/load_drawing"], "drawing policy seeds frequency lack_frequency"),
    "pra errors": (
        ["pra/two_area/clustering_error", "pra/two_area/step_error"],
        "profile variant trees risk_mw error_percent",
    ),
    "causes": (
        ["probabilistic/iit118/causes"],
        "change initial_percent overall_percent steps risk_share_of_load delayed_rank_of_129 delayed_rank_of_134",
    ),
}
# The same, for the run of config/authors.yaml.
WITH_AUTHORS_RATES = {
    "authors methods": (["rc/polish/methods"], "method calls risk_kw low_kw high_kw"),
    "authors orders": (["rc/polish/table2_orders"], "outages_at_once mc_risk_kw rc_risk_kw"),
    "authors branches": (["rc/polish/critical_branches"], "branch probability sensitivity_kw share_of_risk"),
    "authors halving": (["rc/polish/halving"], "branches risk_kw halved_risk_kw cut"),
    "authors load": (["rc/polish/cost_against_risk"], "load_level shed_mw pairs risk_kw"),
}
SHORTENED: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "authors branches": lambda table: table.head(3),
    "authors load": lambda table: table[table["load_level"].isin([0.9, 1.0, 1.05, 1.1, 1.15])],
    "rc error": lambda table: (
        table[table["calls"] > 1000].groupby(["order", np.ceil(np.log10(table["calls"]))]).tail(1)
    ),
    "event multiples": lambda table: table.round({"times_branch_risk": 2}),
    "pra errors": lambda table: table.assign(error_percent=(100 * table["error"]).round(2))[table["error"] != 0],
}
_LEAST_CORE_HOURS = 0.01


def config_schema() -> dict[str, Any]:
    schema = pydantic.TypeAdapter(Config).json_schema()
    for section in sections_in(Config):
        fields = (schema if section is Config else schema["$defs"][section.__name__])["properties"]
        for key, text in field_docstrings(section).items():
            fields[key] = dict(sorted((fields[key] | {"description": text}).items()))
    system = schema["$defs"]["System"]
    nested = {field.name: system["properties"][field.name] for field in dataclasses.fields(System) if field.repr}
    flat = {
        name: schema["$defs"][option.owner.__name__]["properties"][option.path[-1]]
        for name, option in SYSTEM_OPTIONS.items()
    }
    earlier = {key: field | {"deprecated": True} for key, field in nested.items() if field is not flat.get(key)}
    either = {key: {"anyOf": [flat[key], earlier[key]]} for key in flat if key in earlier}
    system["properties"] = flat | earlier | either
    return schema


def sections_in(annotation: Any) -> Iterator[type]:
    inner = get_args(annotation)
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        yield annotation
        inner = tuple(field.type for field in dataclasses.fields(annotation))
    for each in inner:
        yield from sections_in(each)


def config_keys() -> str:
    schema = config_schema()
    rows = ["| Key | Default | Meaning | Earlier key |", "|---|---|---|---|", *_key_rows(schema, schema["$defs"], "")]
    return "\n".join(rows) + "\n"


def _key_rows(section: dict[str, Any], sections: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, field in section["properties"].items():
        if field.get("deprecated"):
            continue
        field = field["anyOf"][0] if field.get("anyOf", [{}])[-1].get("deprecated") else field
        each = field.get("additionalProperties", {})
        if reference := field.get("$ref") or (isinstance(each, dict) and each.get("$ref")):
            inner = f"{prefix}{key}.NAME." if each else f"{prefix}{key}."
            yield from _key_rows(sections[reference.rsplit("/", 1)[1]], sections, inner)
            continue
        default = field.get("default")
        shown = f"`{json.dumps(default)}`" if "default" in field else "required"
        if isinstance(default, list) and default and isinstance(default[0], dict):
            shown = ", ".join(f"`{item['name']}`" for item in default)
        choices = f" One of {', '.join(f'`{choice}`' for choice in field['enum'])}." if "enum" in field else ""
        path = SYSTEM_OPTIONS[key].path if prefix == "systems.NAME." else (key,)
        earlier = f"`{'.'.join(path)}` " if path != (key,) and path[0] != "preparation" else ""
        yield f"| `{prefix}{key}` | {shown} | {' '.join(field.get('description', '').split())}{choices} | {earlier}|"


def keyword_types() -> str:
    """A TypedDict may not repeat a parameter of its function, so those that any method has by name are left out."""
    functions: list[Any] = [compare, *filter(inspect.isfunction, vars(Analysis).values())]
    named = {name for each in functions if each is not Analysis.changed for name in inspect.signature(each).parameters}
    lines = [f"    {name}: {_type_text(option)}\n" for name, option in options_in().items() if name not in named]
    return (
        '"""The settings as keywords, for editors and type checkers. `make manual` writes this file."""\n\n'
        "from typing import Any, Literal, TypedDict\n\n\nclass Keywords(TypedDict, total=False):\n" + "".join(lines)
    )


def _type_text(option: Option) -> str:
    """Lists, tables and mappings may be given in several forms, which only the setting itself can check."""
    is_plain = all(kind in (bool, int, float) or get_origin(kind) is Literal for kind in option.kinds)
    if option.file or not is_plain:
        return "Any"
    texts = [f"Literal{json.dumps(get_args(kind))}" if get_args(kind) else kind.__name__ for kind in option.kinds]
    return " | ".join(texts + ["None"] * (usual_value(option) is None))


def verdict_table() -> str:
    counts = pd.DataFrame(verdict_counts(DOCS / "reproduction.csv"), index=VERDICTS).T
    counts.loc["all"] = counts.sum()
    return markdown_table(counts.rename_axis("study").reset_index())


def markdown_table(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else f"{value:.0f}" if abs(value) >= 1e4 else f"{value + 0.0:.4g}"
        return str(value).replace("|", "\\|")

    heading = [str(name).replace("_", " ") for name in table.columns]
    rows = [heading, ["---"] * len(heading), *([cell(value) for value in row] for row in table.itertuples(index=False))]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def study_table(scorecard: pd.DataFrame, study: str) -> str:
    """The cells of the clusters are left to the CSV. A note that rows share is given once, below them."""
    rows = scorecard[(scorecard["study"] == study) & ~scorecard["id"].str.contains("_cluster_")]
    marks = {"headline": "**{}**", "claim": "{}", "cell": "· {}", "check": "*Check: {}*"}
    rows = rows.assign(
        quantity=[marks[role].format(text) for role, text in zip(rows["role"], rows["quantity"], strict=True)]
    )
    sentences = rows["note"].map(lambda note: re.split(r"(?<=\.) (?=[A-Z])", note) if note else [])
    counts = sentences.explode().value_counts(sort=False)
    shared = {sentence: number for number, sentence in enumerate(counts.index[counts > 1], start=1)}
    notes = sentences.map(lambda parts: " ".join(f"({shared[part]})" if part in shared else part for part in parts))
    table = markdown_table(rows[["quantity", "published", "ours", "tolerance", "verdict"]].assign(note=notes))
    return "\n".join([table, "", *(f"{number}. {sentence}" for sentence, number in shared.items())]).rstrip()


def cost_table(run: Path) -> str:
    """CPU time from the logs, and peak memory from the benchmark files."""
    rows = []
    for log in (run / "logs").rglob("*.log"):
        name = log.relative_to(run / "logs")
        benchmark = run / "benchmarks" / name.with_suffix(".tsv")
        peak_mb = pd.read_csv(benchmark, sep="\t")["max_rss"].max() if benchmark.exists() else None
        seconds = float(log.read_text().rpartition(CPU_MARK)[2])
        rows.append((name.parts[0].removesuffix(".log"), seconds / 3600, peak_mb))
    jobs = pd.DataFrame(rows, columns=["rule", "hours", "mb"])
    jobs["rule"] = jobs["rule"].where(jobs.groupby("rule")["hours"].transform("sum") >= _LEAST_CORE_HOURS, "the rest")
    groups = pd.concat([jobs, jobs.assign(rule="all")]).groupby("rule")
    table = pd.DataFrame({"jobs": groups.size(), "core-hours": groups["hours"].sum(), "peak MB": groups["mb"].max()})
    return markdown_table(
        table.sort_values("core-hours", ascending=False).round({"core-hours": 2, "peak MB": 0}).reset_index()
    )


def with_block(text: str, name: str, content: str) -> str:
    pattern = re.compile(f"(<!-- generated: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    return pattern.sub(lambda match: f"{match[1]}{content.rstrip()}\n{match[2]}", text)


def generated_files() -> dict[Path, str]:
    keys, results = DOCS.parent / "config" / "README.md", DOCS / "results.md"
    scorecard = read_published(DOCS / "reproduction.csv")
    page = with_block(results.read_text(encoding="utf-8"), "verdicts", verdict_table())
    for study in scorecard["study"].unique():
        page = with_block(page, study, study_table(scorecard, study))
    glossary = (DOCS / "glossary.md").read_text(encoding="utf-8")
    pages = {path: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md") if path.stem != "glossary"}
    linked = {path: with_glossary_links(text, glossary) for path, text in (pages | {results: page}).items()}
    return linked | {
        DOCS.parent / "workflow" / "schemas" / "config.schema.json": json.dumps(config_schema(), indent=1) + "\n",
        DOCS.parent / "workflow" / "cascaderisk" / "analysis" / "_keywords.py": keyword_types(),
        keys: with_block(keys.read_text(encoding="utf-8"), "keys", config_keys()),
    }


def measured_tables(run: Path, blocks: dict[str, tuple[list[str], str]]) -> Iterator[tuple[str, str]]:
    """Each block of a method page whose tables are all in this run."""
    for name, (sources, columns) in blocks.items():
        paths = [run / f"{source}.csv" for source in sources]
        if all(path.exists() for path in paths):
            table = pd.concat([pd.read_csv(path).assign(system=path.parent.name) for path in paths], ignore_index=True)
            yield name, markdown_table(SHORTENED.get(name, pd.DataFrame.copy)(table)[columns.split()])


def take_results(run: Path) -> None:
    """A run of some targets renews only what it has."""
    if run.name == "authors":
        write_blocks(dict(measured_tables(run, WITH_AUTHORS_RATES)))
        return
    blocks = dict(measured_tables(run, MEASURED))
    if (run / "reproduction.csv").exists():
        shutil.copy(run / "reproduction.csv", DOCS)
        blocks["cost"] = cost_table(run)
    for name, source in FIGURES.items():
        if (run / f"{source}.png").exists():
            shutil.copy(run / f"{source}.png", DOCS / "figures" / f"{name}.png")
    write_blocks(blocks)


def write_blocks(blocks: dict[str, str]) -> None:
    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        for name, content in blocks.items():
            text = with_block(text, name, content)
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        take_results(Path(folder))
    for example in (DOCS / name for name in PAGES_WITH_EXAMPLES):
        example.write_text(with_real_output(example.read_text(encoding="utf-8")), encoding="utf-8")
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
