"""What a prompt or a notebook shows of each object."""

import textwrap

import sfcenv
from sfcenv.cli import main

from support.playing import started

SCENARIO = sfcenv.load_scenario(
    {
        "name": "pair",
        "network": {"links": [{"between": ["a", "b"]}]},
        "servers": [{"at": "a", "resources": {"cpu": 2}, "site_price": 1}, {"at": "b", "hosts": []}],
        "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False, "license_price": 0.25}},
        "workload": {
            "requests": [
                {"chain": ["f", "f"], "ingress": "b", "arrival_h": 0.5, "duration_h": 2},
                {"chain": ["f"], "arrival_h": 1},
            ]
        },
        "objective": {"rejection_penalty": 12000},
    }
)
COSTS = "objective 12003 (license 1, site 2, rejection 12000)"


def test_a_scenario_and_its_infrastructure():
    sizes = "2 nodes, 1 link, 2 servers, 1 VNF type"
    assert repr(SCENARIO) == f"<Scenario pair: {sizes}; 2 requests an episode>"
    assert repr(SCENARIO.infrastructure) == f"<Infrastructure of pair: {sizes}>"


def test_a_notebook_shows_a_scenario_as_the_command_does(capsys):
    assert main(["show", "edge"]) == 0
    shown = textwrap.dedent(sfcenv.load_scenario("edge")._repr_markdown_())
    assert shown.splitlines() == ["edge", *capsys.readouterr().out.splitlines()[1:]]


def test_an_episode_its_plan_and_their_check():
    episode = sfcenv.play(SCENARIO, "first-fit")
    assert repr(episode) == f"<Episode of pair: 1 of 2 requests accepted; {COSTS}>"
    assert repr(episode.plan) == str(episode.plan) == f"<Plan: 1 of 2 requests accepted; {COSTS}>"
    assert repr(sfcenv.check_plan(SCENARIO, episode.plan)) == f"<PlanReport: a legal plan with {COSTS}>"


def test_a_plan_shows_only_what_it_states():
    assert repr(sfcenv.Plan(placements=[None])) == "<Plan: 0 of 1 request accepted>"
    plan = sfcenv.Plan(placements=[None], objective=0, status="optimal", bound=0)
    assert repr(plan) == "<Plan: 0 of 1 request accepted; objective 0; optimal; bound 0>"


def test_a_decision_within_a_chain_and_at_the_end():
    env = started(SCENARIO)
    env.step(0)
    kept = env.decision()
    env.step(0), env.step(2)
    assert repr(kept) == (
        "<Decision on request 0 at hour 0.5: b > f@0 > [f]; 1 of 2 servers allowed; "
        "cost so far 2.5, penalty 12000>"
    )
    assert repr(kept.trial()) == "<Trial: placed on the servers [0]; cost so far 2.5>"
    assert repr(env.decision()) == "<Decision: the episode is over>"


def test_a_batchs_decision_also_once_the_batch_has_gone_on():
    envs = sfcenv.PlacementVectorEnv(3, SCENARIO)
    envs.reset(seed=0)
    envs.step([2, 0, 0])
    earlier = envs.decision()
    envs.step([2, 0, 0])
    assert repr(envs.decision()) == "<BatchDecision: 3 environments with 2 servers, 1 finished>"
    assert repr(earlier) == "<BatchDecision: 3 environments with 2 servers, of an earlier step>"
