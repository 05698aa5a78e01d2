"""The hashes of any function of a user's, whether or not it is a policy."""

import functools
import os
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from sfcenv.fingerprint import fingerprint

from support.benchmarks import forgetting_users_policies


def holding(value):
    return lambda episode: value


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value

    def get(self):
        return self.value


HOLDERS = {
    "closure": lambda value: value,
    "digits": lambda value: {1: (1, 11), 2: (11, 1)}[value],
    "grouping": lambda value: ((1, 2, 3)[:value], (1, 2, 3)[value:]),
    "shape": lambda value: np.zeros(4).reshape(value, -1),
    "set": lambda value: {value},
    "key": lambda value: {(value, 0): 0},
    "array": lambda value: np.array([value]),
    "partial": lambda value: functools.partial(min, value),
    "cached function": lambda value: functools.cache(holding(value)),
    "method of an object with slots": lambda value: Slotted(value).get,
    "property": lambda value: type("Made", (), {"value": property(holding(value))})(),
    "beside a lock": lambda value: SimpleNamespace(lock=threading.Lock(), value=value),
    "beside an unseeded generator": lambda value: (np.random.default_rng(), value),
}


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_the_data_hash_follows_a_value_wherever_it_is(holder):
    first, same, other = (fingerprint(holding(holder(value))).data_sha256 for value in (1, 1, 2))
    assert first == same != other


def test_the_order_of_a_set_is_no_change():
    """That of a set of names differs in each process."""
    one, other = map(set, ([0, 8], [8, 0]))
    assert list(one) != list(other)
    assert fingerprint(holding(one)) == fingerprint(holding(other))


def test_a_function_is_known_by_the_modules_and_the_files_that_it_uses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prices.csv").write_text("1")
    Path("users_rule.py").write_text("def price(): return open('prices.csv').read()\n")
    Path("users_policies.py").write_text(
        "import json, numpy, sfcenv\nfrom users_rule import price\n"
        "def carbon(episode): return json, numpy, sfcenv, price()\n"
    )
    with forgetting_users_policies():
        sys.path.append(str(tmp_path))
        carbon = import_module("users_policies").carbon
        first = fingerprint(carbon)
        Path("prices.csv").write_text("2")
        repriced = fingerprint(carbon)
        Path("users_rule.py").write_text("# edited")
        edited = fingerprint(carbon)
    assert [module.__name__ for module in first.modules] == ["users_policies", "users_rule"]
    assert first.code_sha256 == repriced.code_sha256 != edited.code_sha256
    assert first.data_sha256 != repriced.data_sha256


def test_a_variable_named_like_an_attribute_is_no_change():
    cell = {}
    exec("def size(infrastructure): return len(infrastructure.servers)", cell)
    first = fingerprint(cell["size"])
    cell["servers"] = 3
    assert fingerprint(cell["size"]) == first


WORKLOAD = """
import dataclasses, functools
import numpy as np
from scipy import stats

CHAINS, GAPS, WEIGHTS = {"nat", "firewall"}, stats.expon(2), np.ones(2) / 2

@dataclasses.dataclass
class Settings:
    count: int = 3

@functools.cache
def chains(): return [[name] for name in sorted(CHAINS) if name in {"nat", "firewall", "ids"}]

def load(rng, settings=Settings()):
    hours = GAPS.rvs(settings.count, random_state=rng)
    return [{"chain": chains()[rng.choice(2, p=WEIGHTS)], "arrival_h": hour} for hour in hours]
"""


@pytest.mark.slow
def test_a_workloads_digest_is_the_same_in_every_process_whatever_else_its_file_holds(tmp_path):
    program = "import sfcenv, mine; print(sfcenv.load_scenario('backbone', {'workload': mine.load}).digest)"
    digests = set()
    for number, more in enumerate(["", "", "def carbon(): pass"]):  # the second reads the compiled file
        if number != 1:
            (tmp_path / "mine.py").write_text(WORKLOAD + more)
        environment = os.environ | {"PYTHONHASHSEED": str(number), "PYTHONDONTWRITEBYTECODE": ""}
        digests.add(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment))
    assert len(digests) == 1
