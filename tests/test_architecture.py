"""The rules of docs/architecture.md. Imports count wherever they stand."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

ROOT = Path(__file__).parents[1]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for package in ("analysis", "synth", "studies")
    for path in sorted((ROOT / package).rglob("*.py"))
}
FLOORS = ["files", "format", "work", "views", "api", "requirements", "importing", "editing"]
ROOMS = ["lanes", "model", "structure", "kernel", "solving", "simulation", "machines", "results"]
"""The folders of `analysis`, the lowest first."""
WAYS_IN = {"cli", "service", "examples", "__main__"}
NAMED_TUPLE = {"_asdict", "_replace", "_fields"}


def imports(module):
    """Each as the module that it names, and the name taken from that, if any."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, module
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (whole, "") if whole in TREES else (node.module, alias.name)


def floor_of(module):
    package, _, rest = module.partition(".")
    return rest.partition(".")[0] if package == "studies" else ""


def within(*prefixes):
    return [module for module in TREES if module.startswith(prefixes)]


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("analysis", {"synth", "studies", "pymoo", "optuna", "matplotlib", "pydantic", "tomllib"}),
        ("synth", {"studies", "matplotlib", "pydantic"}),
        ("studies.files", {"synth", "matplotlib", "pydantic"}),
        ("studies.format", {"matplotlib"}),
        ("studies.work", {"matplotlib"}),
    ],
)
def test_imports_run_downward_only(package, forbidden):
    for module in within(package):
        assert not {name.partition(".")[0] for name, _ in imports(module)} & forbidden, module


def test_each_floor_imports_only_those_below_it():
    for module in within("studies."):
        floor = floor_of(module)
        if floor in WAYS_IN:
            allowed = {*FLOORS, *WAYS_IN, ""} - {"work"}
        else:
            allowed = set(FLOORS[: FLOORS.index(floor) + 1])
        ours = {floor_of(name) for name, _ in imports(module) if name.startswith("studies")}
        assert ours <= allowed, module


def test_each_folder_of_analysis_imports_only_those_below_it():
    for module in within("analysis."):
        below = ROOMS[: ROOMS.index(module.split(".")[1]) + 1]
        ours = {
            name.partition(".")[2] for name, _ in imports(module) if name.startswith("analysis")
        }
        assert {name.partition(".")[0] for name in ours} <= set(below), module


def test_no_two_files_differ_only_by_a_verbs_ending():
    names = {module.rpartition(".")[2] for module in TREES if not is_package(module)}
    for name in names:
        for ending in ("ing", "ings", "ed"):
            stem = name.removesuffix(ending)
            assert stem == name or not {stem, f"{stem}e", f"{stem}s", stem[:-1]} & names, name


def is_package(module):
    return (ROOT / module.replace(".", "/")).is_dir()


def test_views_do_not_run_the_kernel():
    for module in within("studies.views"):
        taken = {
            name for source, name in imports(module) if source.startswith(("analysis", "synth"))
        }
        assert not taken & {"run", "analyze", "analyze_on", "evaluate", "measure"}, module


def test_the_public_classes_are_the_only_ring():
    names = list(TREES)
    edges = [np.isin(names, [name for name, _ in imports(module)]) for module in names]
    count, labels = connected_components(np.array(edges), connection="strong")
    groups = [np.array(names)[labels == label] for label in range(count)]
    (ring,) = [group for group in groups if len(group) > 1]
    assert len(ring) <= 5
    assert {floor_of(module) for module in ring} == {"api"}


def defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            yield from [node.attr] * isinstance(node.ctx, ast.Store)


def test_no_file_uses_the_underscored_members_of_another():
    for module, tree in TREES.items():
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        used |= {name for _, name in imports(module)}
        private = {name for name in used if name.startswith("_") and not name.endswith("_")}
        assert private - NAMED_TUPLE - {"_exit"} <= set(defined_in(tree)), module
