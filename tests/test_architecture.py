"""Imports run one way, in no circle, and through front doors."""

import ast
import graphlib
import importlib
import inspect
import re

import pytest

import cascaderisk as cr
from cascaderisk._workflow._sources import imported_by, imports, library_files
from support.cases import ROOT

LIBRARY, SCRIPTS = ROOT / "workflow" / "cascaderisk", ROOT / "workflow" / "scripts"
FILES = sorted(LIBRARY.rglob("*.py"))
# A package may import those in the layers before its own.
LAYERS = [
    {"_support"},
    {"grid"},
    {"failures"},
    {"cascade"},
    {"ac"},
    {"risk"},
    {"hours"},
    {"operation"},
    {"operators"},
    {"causes"},
    {"measures"},
    {"mitigation", "studies"},
    {"planning", "studies.rc", "studies.opa", "studies.pra", "studies.probabilistic"},
    {"report"},
    {"analysis"},
    {"_workflow", "cli"},
]
SHOWING = {"figure", "table_page", "score_study", "join_scores", "pra_published", "grid_page", "findings", "join_sweep"}
LAYER = {package: number for number, layer in enumerate(LAYERS) for package in layer}


def package_of(parts):
    return ".".join(parts[: 2 if parts[0] == "studies" and ".".join(parts[:2]) in LAYER else 1])


@pytest.mark.parametrize("path", [*FILES, *SCRIPTS.glob("*.py")], ids=lambda path: str(path.relative_to(ROOT)))
def test_a_file_imports_only_from_below_and_through_front_doors(path):
    inside = LIBRARY in path.parents and path.parent != LIBRARY
    own = package_of(path.relative_to(LIBRARY).parts) if inside else None
    for module, name in imports(path):
        top, *parts = module.split(".")
        if top == "cascaderisk" and parts and (other := package_of(parts)) != own:
            assert own is None or LAYER[other] < LAYER[own], module
            assert module == f"cascaderisk.{other}"
            assert name in importlib.import_module(module).__all__


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({path: imported_by(path) for path in FILES if path.stem != "__init__"})
    assert set(order.static_order()) <= set(FILES)


@pytest.mark.parametrize("door", sorted(LIBRARY.rglob("__init__.py")), ids=lambda door: door.parent.name)
def test_a_front_door_says_what_it_does_and_all_that_it_lists_exists(door):
    package = importlib.import_module(".".join(door.parent.relative_to(LIBRARY.parent).parts))
    assert package.__doc__
    assert all(getattr(package, name) is not None for name in package.__all__)


@pytest.mark.parametrize("name", cr.__all__)
def test_a_public_function_documents_each_parameter_and_its_result(name):
    value = getattr(cr, name)
    text = inspect.getdoc(value)
    assert text
    if inspect.isfunction(value):
        assert "Returns\n-------" in text
        assert [key for key in inspect.signature(value).parameters if key not in text] == []


def test_no_simulation_depends_on_a_figure_or_a_score():
    for script in SCRIPTS.glob("*.py"):
        shown = [
            path
            for path in library_files(script)
            if re.search("report/|_scor|_published", path.as_posix()[len(str(LIBRARY)) :])
        ]
        assert bool(shown) == (script.stem in SHOWING), script.name


def test_the_library_knows_nothing_of_snakemake():
    assert not [path for path in LIBRARY.rglob("*.py") if re.search(r"(import|from) snakemake", path.read_text())]


def test_nothing_asks_a_cascade_model_for_its_type():
    model = r"\w*(CascadeSimulator|AcSimulator|AcModel|OperatedGrid|OperatedAcGrid)\b"
    question = re.compile(
        rf"\b(is_dc|is_ac)\b|\.in_dc\b|(isinstance|issubclass)\(.*{model}|(\bis( not)?|[=!]=) {model}"
    )
    # The readers speak of DC and AC buses, and the simulator's own `at` copies no subclass.
    asked = [path for path in FILES if "formats" not in path.parts and path != LIBRARY / "cascade" / "_simulator.py"]
    assert not [path.name for path in [*asked, *SCRIPTS.glob("*.py")] if question.search(path.read_text())]


def test_scripts_are_short_and_never_read_the_config():
    for script in (ROOT / "workflow" / "scripts").glob("*.py"):
        assert "snakemake.config" not in script.read_text()
        assert len(script.read_text().splitlines()) <= 35


def private_names(folder):
    """The private attributes and methods that the classes of a package define."""
    names = set()
    for path in folder.rglob("*.py"):
        for each in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ClassDef)):
            for node in ast.walk(each):
                if isinstance(node, ast.FunctionDef):
                    names.add(node.name)
                elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                    names.add(node.id if isinstance(node, ast.Name) else node.attr)
    return names


@pytest.mark.parametrize("package", sorted(LAYER))
def test_no_package_reaches_into_the_private_members_of_another(package):
    folder = LIBRARY.joinpath(*package.split("."))
    allowed = private_names(folder) | {"_replace", "_make", "_asdict", "_fields"}  # Those of every named tuple.
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_[a-z]\w*", node.attr):
                assert node.attr in allowed, f"{path.name}, line {node.lineno}"


def test_the_manual_lists_the_packages_in_the_order_of_the_layers():
    listed = re.findall(r"(?m)^\| `([\w/]+)/` ", (ROOT / "docs" / "code.md").read_text())
    assert sorted(name.replace("/", ".") for name in listed) == sorted(LAYER)
    layers = [LAYER[name.replace("/", ".")] for name in listed]
    assert layers == sorted(layers)
