import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from sfcenv.engine import side_by_side
from sfcenv.engine.compiling import Kernel
from sfcenv.engine.side_by_side import compile_side_by_side

pytestmark = pytest.mark.usefixtures("empty_cache")


def multiplying(factors):
    kernels = [Kernel(scaling_by(factor), f"times {factor}") for factor in factors]
    return {kernel: partial(kernel.bind, 1) for kernel in kernels}


def scaling_by(factor):
    return lambda number: factor * number


def test_it_tells_the_wait_and_the_progress_and_is_silent_once_all_is_cached(monkeypatch, capsys):
    monkeypatch.setattr(side_by_side, "core_count", lambda: 1)
    compile_side_by_side(multiplying([2]))
    capsys.readouterr()
    compile_side_by_side(exercises := multiplying([2, 3, 4]))
    start, first, last = capsys.readouterr().err.splitlines()
    assert start.startswith("sfcenv: compiling times 3 and times 4, in about ")
    assert first.startswith("sfcenv: compiled times 3 (1 of 2), about ")
    assert last == "sfcenv: compiled times 4 (2 of 2)"
    assert [kernel.call(5) for kernel in exercises] == [10, 15, 20]
    compile_side_by_side(multiplying([2, 3, 4]))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("command", [[sys.executable, "-c", "raise SystemExit(1)"], ["no-such-python"]])
def test_a_helper_that_fails_costs_only_time(command, monkeypatch):
    monkeypatch.setattr(side_by_side, "core_count", lambda: 2)
    monkeypatch.setattr(side_by_side, "python_command", lambda module: (command, None))
    compile_side_by_side(exercises := multiplying([2, 3]))
    assert [kernel.is_bound for kernel in exercises] == [True, True]


@pytest.mark.slow
def test_a_helper_compiles_what_the_caller_then_only_loads(empty_cache, monkeypatch):
    caller, kernel = os.getpid(), Kernel(scaling_by(7))

    def exercise():
        while os.getpid() == caller and side_by_side.if_missing.get().name != "RAISE" and not is_stored():
            time.sleep(0.05)
        Kernel(scaling_by(7)).bind(1)

    def is_stored():
        return any(empty_cache.rglob("*.bin"))

    monkeypatch.setattr(side_by_side, "core_count", lambda: 2)
    monkeypatch.setattr("sfcenv.engine.llvm.machine_code.compile_function", None)
    compile_side_by_side({kernel: exercise, Kernel(scaling_by(7)): exercise})
    assert kernel.call(2) == 14


@pytest.mark.slow
def test_the_command_reaches_every_kernel(monkeypatch):
    program = """
import gc, importlib, pkgutil, sfcenv
from sfcenv.cli import main
from sfcenv.engine.compiling import Kernel
assert main(["compile"]) == 0
for folder in ("engine", "envs", "baselines", "agents.planner.compiled", "reproduce"):
    package = importlib.import_module(f"sfcenv.{folder}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if module.name != "sfcenv.envs.sb3":
            importlib.import_module(module.name)
kernels = [each for each in gc.get_objects() if type(each) is Kernel]
print(len(kernels) > 25, [kernel.function.__name__ for kernel in kernels if len(kernel._code) != 1])
"""
    monkeypatch.undo()  # the usual cache, or this would take minutes
    output = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=Path(__file__).parent)
    assert output.splitlines()[-1] == "True []"
