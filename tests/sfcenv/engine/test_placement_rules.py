"""Placement rules reach the mask by every way that a request takes. test_choices.py searches exhaustively."""

import pickle

import numpy as np
import pytest

import sfcenv
from sfcenv.engine.features import SERVER_FEATURES
from sfcenv.engine.graph_columns import SERVER

from support.inputs import document
from support.playing import started


def with_requests(*rules, servers=3, length=3):
    """Servers without limits on one node, and a request for each of the `rules`."""
    requests = [{"chain": ["nat"] * length, **own} for own in rules]
    return document(servers=[{"at": "a"}] * servers, workload={"requests": requests})


def allowed_along(env, *actions):
    """The allowed servers before each action."""
    seen = []
    for action in actions:
        seen.append(env.decision().allowed.tolist())
        env.step(action)
    return seen


def test_a_visit_avoids_the_servers_of_the_visits_in_its_lists_and_no_others():
    env = started(with_requests({"apart": [[0, 2]]}, {"apart": [[0, 1], [1, 2]]}, {}))
    assert allowed_along(env, 0, 1, 1) == [[0, 1, 2], [0, 1, 2], [1, 2]]
    assert allowed_along(env, 2, 0, 2) == [[0, 1, 2], [0, 1], [1, 2]]
    assert allowed_along(env, 0, 0, 0) == [[0, 1, 2]] * 3


def test_rules_reach_beyond_64_servers_and_to_the_64th_visit():
    allowed = [[63, 64, 129], *[None] * 62, [0, 63, 64, 127, 128]]
    env = started(with_requests({"apart": [[0, 63]], "allowed_servers": allowed}, servers=130, length=64))
    first, *between, last = allowed_along(env, 64, *[0] * 62, 128)
    assert (first, last) == ([63, 64, 129], [0, 63, 127, 128])
    assert between == [list(range(130))] * 62


@pytest.mark.parametrize("rule", [{"allowed_servers": [None, []]}, {"apart": [[0, 1]]}])
def test_a_visit_that_is_barred_everywhere_is_rejected_for_resources(rule):
    env = started(with_requests(rule, servers=1, length=2))
    env.step(0)
    assert env.step(1)[4]["metrics"]["rejected_resources"] == 1


@pytest.mark.parametrize(
    ("rule", "placed", "fits"),
    [
        ({"allowed_servers": [None, [0, 1], [1, 2]]}, [], [0, 1, 0]),
        ({"apart": [[0, 2]]}, [], [0, 0, 0]),
        ({"apart": [[1, 2]]}, [], [0, 0, 0]),
        ({"apart": [[0, 2]]}, [1], [1, 0, 1]),
    ],
)
def test_the_rest_fits_only_where_the_rules_let_all_of_it_run(rule, placed, fits):
    env = started(with_requests(rule))
    allowed_along(env, *placed)
    assert env.decision().observation["servers"][:, list(SERVER_FEATURES).index("rest_fits")].tolist() == fits


def test_the_graph_shows_where_the_next_visit_may_be_hosted():
    env = started(with_requests({"apart": [[0, 1]], "allowed_servers": [None, [0, 1], None]}))
    env.step(0)
    assert env.decision().observe("graph")["servers"][:, SERVER.next_may_host].tolist() == [0, 1, 0]


def test_decisions_trials_and_copies_show_and_keep_each_requests_own_rules():
    env = started(with_requests({}, {"apart": [[0, 1]]}, {"allowed_servers": [[2], None, None]}))
    requests = env.scenario.requests(0)
    allowed_along(env, 0, 0, 0)
    for decision in env.decision(), pickle.loads(pickle.dumps(env)).decision():
        assert (decision.request, decision.pending_requests) == (requests[1], requests[1:])
        assert decision.running()[0].request == requests[0]
        trial = decision.trial()
        assert [trial.place(1), trial.place(1)] == [True, False]
        trial.undo()
        assert [trial.place(0), trial.place(1)] == [True, True]
        trial.begin(1)
        assert (trial.request, trial.allowed.tolist()) == (requests[2], [2])


def test_a_row_keeps_no_rule_of_its_last_episode_and_takes_none_from_its_neighbours():
    def workload(rng):
        server = int(rng.integers(4))
        return [{"chain": ["nat"], "allowed_servers": [[server] if server < 3 else None]}]

    scenario = sfcenv.load_scenario(with_requests({}), {"workload": workload})
    envs = sfcenv.PlacementVectorEnv(
        4, [scenario, with_requests({}, servers=4, length=1)], autoreset_mode="SameStep"
    )
    envs.reset()
    seen = set()
    for _ in range(12):
        for mask, own, seed in zip(envs.action_masks(), envs.scenarios, envs.episode_seeds, strict=True):
            (servers,) = own.requests(seed)[0].allowed_servers or [range(len(own.infrastructure.servers))]
            assert np.flatnonzero(mask[:-1]).tolist() == list(servers)
            seen.add(len(servers))
        envs.step([4] * 4)
    assert seen == {1, 3, 4}


def test_the_requests_that_a_fork_draws_have_their_classes_rules():
    classes = {"secure": {"chain": ["firewall", "nat"], "apart": "all"}, "plain": {"chain": ["nat", "nat"]}}
    workload = {"count": 12, "classes": classes}
    forks = started(
        with_requests(servers=2) | {"vnfs": {"firewall": {}, "nat": {}}, "workload": workload}
    ).fork(2, seed=0)
    seen = set()
    for _ in range(12):
        forks.step([0, 0])
        seen |= {(each.request.chain[0], *each.allowed) for each in forks.call("decision")}
        forks.step([1, 1])
    assert seen == {("firewall", 1), ("nat", 0, 1)}
