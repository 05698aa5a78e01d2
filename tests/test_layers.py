"""Imports point against the flow of data only, and the light parts stay light."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]

LAYERS = [
    {"errors", "configs"},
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


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from {module.split(".")[1] for module in modules if module.startswith("sfcenv.")} & set(HEIGHT)


def test_no_part_imports_from_its_own_layer_or_above():
    wrong = []
    for folder in ("sfcenv", "baselines", "agents"):
        for path in (ROOT / folder).rglob("*.py"):
            own = Path(path.relative_to(ROOT / folder).parts[0]).stem if folder == "sfcenv" else folder
            wrong += [
                (path, part) for part in imported_parts(path) if part != own and HEIGHT[part] >= HEIGHT[own]
            ]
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
