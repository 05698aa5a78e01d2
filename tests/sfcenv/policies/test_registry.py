import sys

import pytest

import sfcenv
from sfcenv.policies import registry

from support.cases import case_path

EDGE = case_path("edge")


class Last(sfcenv.Policy):
    def __init__(self, time_limit=None):
        self.time_limit = time_limit

    def act(self, decision):
        self.fallbacks["always"] += 1
        return decision.allowed[-1]


class Fixed(Last):
    def __init__(self, server):
        self.server = server


@pytest.mark.parametrize("policy", [Last, Last(), lambda decision: 1])
def test_a_class_an_object_and_a_function_are_policies(policy):
    episode = sfcenv.play(EDGE, policy)
    assert (episode.objective, episode.request_costs, episode.decisions) == (330, (330,), 3)


def test_fallbacks_are_counted_for_each_episode():
    policy = Last()
    assert [sfcenv.play(EDGE, policy).fallbacks for _ in range(2)] == [{"always": 3}] * 2


def test_a_registered_name_gives_the_policy_with_its_time_limit(monkeypatch):
    monkeypatch.setattr(registry, "_registry", dict(registry._registry))
    sfcenv.register_policy("last", Last)
    assert sfcenv.make_policy("last", time_limit=2).time_limit == 2
    assert [name for name, entry in sfcenv.registered_policies().items() if not entry.is_shipped] == ["last"]
    with pytest.raises(sfcenv.InputError, match="'last' is registered already"):
        sfcenv.register_policy("last", Last)


def test_a_module_in_the_working_folder_is_found(tmp_path, monkeypatch):
    (tmp_path / "my_own_policy.py").write_text("def refuse(decision):\n    return decision.reject\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert sfcenv.play(EDGE, "my_own_policy:refuse").objective == 10000
    with pytest.raises(
        sfcenv.InputError, match="my_own_policy: unknown name 'refuze'; did you mean 'refuse'"
    ):
        sfcenv.make_policy("my_own_policy:refuze")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("frist-fit", "did you mean 'first-fit'"),
        ("agents/missing.json", "there is no agent file"),
        ("no_such_module:policy", "No module named 'no_such_module'"),
        ("math:pi", "is no policy"),
        (sfcenv.Policy, "lacks the method act"),
        (Fixed, "cannot build the policy Fixed: missing a required argument: 'server'"),
    ],
)
def test_what_is_no_policy_says_why(source, message):
    with pytest.raises(sfcenv.InputError, match=message):
        sfcenv.make_policy(source)


@pytest.mark.parametrize("seconds", [0, "5"])
def test_a_bad_time_limit_is_refused_also_by_a_policy_that_has_no_use_for_one(seconds):
    with pytest.raises(sfcenv.InputError, match="time_limit: must be a number of seconds above 0"):
        sfcenv.make_policy("orc", time_limit=seconds)
