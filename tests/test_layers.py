"""Imports point down and form no circle, a name has one meaning, and the light parts stay light."""

import ast
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]

LAYERS = [
    {"errors", "configs", "cost_terms"},
    {"limits", "seeds", "files", "streams", "processes", "notes", "fingerprint"},
    {"validation"},
    {"readers"},
    {"scenario", "plan"},
    {"metrics"},
    {"checker", "engine"},  # side by side, so neither can borrow the other's arithmetic
    {"drawing", "best_known"},
    {"envs"},
    {"policies"},
    {"baselines"},
    {"normalisers"},
    {"agents"},
    {"benchmark"},
    {"reproduce"},
    {"cli"},
    {"__main__"},
    {"__init__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


@cache
def modules():
    """The syntax tree of each module, by the name under which it installs."""
    trees = {}
    for folder in ("sfcenv", "baselines", "agents"):
        for path in (ROOT / folder).rglob("*.py"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("sfcenv.")
            trees[f"sfcenv.{name}".removesuffix(".__init__")] = ast.parse(path.read_text())
    return trees


def imported_names(tree):
    """Wherever the import stands: also in a function, or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@cache
def imports():
    return {module: set(imported_names(tree)) for module, tree in modules().items()}


def part_of(name):
    return name.split(".")[1] if "." in name else "__init__"


def circles(imported):
    graph = nx.DiGraph()
    for module, names in imported.items():
        targets = (name if name in imported else name.rpartition(".")[0] for name in names)
        graph.add_edges_from((module, target) for target in targets if target in imported)
    return [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1]


def test_no_part_imports_from_its_own_layer_or_above():
    wrong = []
    for module, names in imports().items():
        own, parts = part_of(module), {part_of(name) for name in names if name.startswith("sfcenv.")}
        wrong += [(module, part) for part in parts & set(HEIGHT) - {own} if HEIGHT[part] >= HEIGHT[own]]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    assert circles(imports()) == []


def test_a_circle_is_seen_behind_type_checking_and_inside_a_function():
    sources = {
        "p.a": "if TYPE_CHECKING:\n    from p.b import B",
        "p.b": "def f():\n    from p import c",
        "p.c": "import p.a",
        "p.d": "import p.a",
    }
    imported = {module: set(imported_names(ast.parse(source))) for module, source in sources.items()}
    assert circles(imported) == [["p.a", "p.b", "p.c"]]


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for module, tree in modules().items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}


def test_only_the_llvm_folder_uses_numbas_private_parts():
    """So a new version of numba means reading that folder. Elsewhere only these names occur."""
    public = {
        "numba",
        "numba.__version__",
        "numba.config",
        "numba.extending",
        "llvmlite",
        "llvmlite.__version__",
    }
    wrong = []
    for module, names in imports().items():
        used = {name for name in names if name.split(".")[0] in ("numba", "llvmlite")}
        if used and not module.startswith("sfcenv.engine.llvm."):
            attributes = (
                ast.unparse(node) for node in ast.walk(modules()[module]) if isinstance(node, ast.Attribute)
            )
            used |= {".".join(name.split(".")[:2]) for name in attributes if name.split(".")[0] in public}
            wrong += [(module, name) for name in used - public]
    assert wrong == []


def test_heuristics_and_shipped_agents_need_no_torch_solver_or_plotting():
    program = """
import sys, sfcenv
scenario = sfcenv.load_scenario("edge", {"workload.count": 3})
for name, registration in sfcenv.registered_policies().items():
    if registration.kind in ("heuristic", "agent"):
        sfcenv.play(scenario, name)
print(sorted({"torch", "ortools", "matplotlib"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
