"""A worker gets a user's function with the values that it had at the call, or a note says otherwise."""

import pickle
import sys
from importlib import import_module

import pytest

from sfcenv.benchmark.packing import Packer
from sfcenv.fingerprint import fingerprint

from support.benchmarks import forgetting_users_policies
from support.inputs import notes

FUNCTIONS = """
import functools, pickle, threading
import users_rule

PRICE, LOCK = 1, threading.Lock()

def by_constant(): return PRICE
def by_module(): return users_rule.PRICE
def by_cache(): return cached()
def by_setter(): return users_rule.raise_price() or users_rule.PRICE - 10
def by_pickling(): return pickle.loads(pickle.dumps(Settings())).price
def by_lock(): return LOCK and PRICE

class Settings: price = 3

@functools.cache
def cached(): return PRICE
"""


@pytest.fixture
def module(tmp_path):
    (tmp_path / "users_policies.py").write_text(FUNCTIONS)
    (tmp_path / "users_rule.py").write_text(
        "PRICE = 1\ndef raise_price():\n    global PRICE\n    PRICE += 10"
    )
    with forgetting_users_policies():
        sys.path.append(str(tmp_path))
        yield import_module("users_policies")


def received(module, name):
    """What the function returns after a journey on which its module has lost the caller's prices."""
    function = getattr(module, name)
    module.PRICE = module.users_rule.PRICE = 2
    pickled = Packer("local").pickled(name, fingerprint(function).modules, function)
    module.PRICE = module.users_rule.PRICE = 1
    return pickle.loads(pickled)()


@pytest.mark.parametrize("name", ["by_constant", "by_module", "by_cache", "by_setter"])
def test_a_function_travels_with_the_callers_values(module, name):
    assert received(module, name) == 2


def test_an_unchanged_module_is_imported_so_that_its_classes_still_pickle(module):
    assert received(module, "by_pickling") == 3


def test_a_function_that_cannot_is_named(module):
    with notes() as said:
        assert received(module, "by_lock") == 1
    assert any("by_lock cannot be pickled whole" in text for text in said)
