import gc
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from numba.core import event

import sfcenv
from sfcenv.engine import code_cache
from sfcenv.engine.code_cache import cache_folder, source_digest
from sfcenv.engine.compiling import Kernel

PACKAGE = Path(sfcenv.__file__).parent


def doubled(number):
    return 2 * number


def test_a_change_to_any_file_of_the_engine_names_another_cache(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "sfcenv")
    paths = [*package.glob("engine/**/*.py"), package / "scenario" / "schema.py", package / "cost_terms.py"]
    digests = {source_digest(package)}
    for path in paths:
        path.write_text(path.read_text() + "#")
        digests.add(source_digest(package))
    assert len(digests) == len(paths) + 1


def test_only_the_first_start_compiles_and_says_so(empty_cache, capsys):
    assert Kernel(doubled).call(2) == 4
    assert "compiling the engine (doubled)" in capsys.readouterr().err
    assert Kernel(doubled).call(3) == 6
    assert capsys.readouterr().err == ""


def test_the_engine_runs_without_a_writable_cache(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SFCENV_CACHE", str(tmp_path / "file"))
    assert not code_cache.is_writable()
    assert Kernel(doubled).call(2) == 4
    assert "no cache folder is writable" in capsys.readouterr().err


@pytest.mark.slow
def test_bounds_checks_catch_a_server_past_the_last_block():
    """So the run of the engine's tests with bounds checks, in CI, can fail."""
    program = """
import numpy as np
from sfcenv.engine.blocks import block_dtype, one
from sfcenv.engine.compiling import Kernel
Kernel(lambda blocks, server: one(blocks, server).x).call(np.zeros(1, block_dtype("x")), 4)
"""
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "SFCENV_CACHE": os.devnull}
    result = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert "IndexError" in result.stderr


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:-1] + b"?"])
def test_a_damaged_cache_mends_itself(damage, empty_cache, capsys):
    Kernel(doubled).call(2)
    [path] = empty_cache.rglob("doubled-*.bin")
    path.write_bytes(damage(path.read_bytes()))
    assert [Kernel(doubled).call(3) for _ in range(2)] == [6, 6]
    assert capsys.readouterr().err.count("compiling") == 2


def scaling_by(factor):
    return lambda number: factor * number


def test_no_kernel_gets_the_code_of_another_function_closure_or_signature(empty_cache):
    for _ in range(2):  # compiled, and then loaded
        increased, decreased = Kernel(lambda number: number + 1), Kernel(lambda number: number - 1)
        assert (increased.call(5), decreased.call(5)) == (6, 4)
        assert [Kernel(scaling_by(factor)).call(5) for factor in (2, 3)] == [10, 15]
        assert [Kernel(doubled).call(number) for number in (5, 0.25)] == [10, 0.5]


def test_a_read_only_cache_still_serves(empty_cache, monkeypatch, capsys):
    Kernel(doubled).call(2)
    capsys.readouterr()
    monkeypatch.setattr(code_cache, "is_writable", lambda: False)  # permissions do not stop root
    assert Kernel(doubled).call(3) == 6
    assert capsys.readouterr().err == ""


def test_only_our_own_code_that_has_long_been_unused_is_pruned(empty_cache):
    def stored(folder, name, days):
        (path := empty_cache / "engine" / folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        os.utime(path.parent, (time.time() - days * 86_400,) * 2)
        return path

    code = f"step-{'1' * 16}-{'2' * 16}.bin"
    old, recent = stored("a" * 16, code, 40), stored("b" * 16, code, 20)
    beside_notes, notes, foreign = (
        stored("c" * 16, code, 40),
        stored("c" * 16, "notes", 40),
        stored("d", code, 40),
    )
    Kernel(doubled).call(2)
    paths = old.parent, recent, beside_notes, notes, foreign
    assert [path.exists() for path in paths] == [False, True, False, True, True]


def test_shipped_code_serves_only_a_processor_with_all_the_baselines_features(empty_cache, monkeypatch):
    code_cache.write("step", ("linux", code_cache.BASELINE, ""), b"code")
    monkeypatch.setattr(code_cache, "SHIPPED", cache_folder().rename(empty_cache / "shipped"))
    # As the x86-64 psABI lists them for level 3, in LLVM's spelling.
    level_2 = ["cx16", "sahf", "popcnt", "sse3", "sse4.1", "sse4.2", "ssse3"]
    level_3 = [*level_2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"]
    features = ",".join(f"+{name}" for name in level_3)
    assert code_cache.read("step", ("linux", "newer", f"{features},+avx512f")) == b"code"
    assert code_cache.read("step", ("darwin", "newer", features)) is None
    for name in level_3:
        assert (
            code_cache.read("step", ("linux", "older", f"{features},".replace(f"+{name},", f"-{name},")))
            is None
        )


class Impatient:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
        time.sleep(0)  # Python handles it here, where it ignores any exception


class PressingCtrlC(event.Listener):
    def on_start(self, _):
        Impatient()

    def on_end(self, _):
        pass


def test_ctrl_c_in_a_destructor_stops_the_compiler_and_a_second_try_works(empty_cache):
    kernel = Kernel(doubled)
    with event.install_listener("numba:compile", PressingCtrlC()), pytest.raises(KeyboardInterrupt):
        kernel.call(2)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert gc.isenabled()
    assert kernel.call(2) == 4
