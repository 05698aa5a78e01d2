from sfcenv.baselines.cpf import scores
from sfcenv.policies import play


def scenario(servers, *requests):
    return {
        "version": 1,
        "network": {"links": [{"between": ["switch", f"host{index}"]} for index in range(len(servers))]},
        "servers": [{"at": f"host{index}", **server} for index, server in enumerate(servers)],
        "vnfs": {name: {"resources": {"cpu": 1}} for name in "abcdef"},
        "workload": {"requests": [{**request, "chain": list(request["chain"])} for request in requests]},
        "objective": {"rejection_penalty": 100},
    }


def machine(speed_rps, cpu=9, **fields):
    return {"speed_rps": speed_rps, "resources": {"cpu": cpu}, **fields}


def servers_of(episode):
    return [placement and placement.servers for placement in episode.plan.placements]


def test_a_chain_scores_how_often_each_of_its_sub_chains_occurs_in_either_direction():
    # ab 2, bc 3, cd 1, abc 2, bcd 1, abcd 1
    assert scores([tuple("abcd"), tuple("cba"), tuple("bc"), tuple("e")]) == [10, 7, 3, 0]


def test_the_chains_with_common_sub_chains_get_the_fastest_server():
    requests = [{"chain": chain, "rate_rps": 100} for chain in ("ef", "ab", "ba")]
    assert servers_of(play(scenario([machine(300), machine(450)], *requests), "cpf")) == [
        (0, 0),
        (1, 1),
        (1, 1),
    ]


def test_lone_arrivals_are_served_in_their_own_order():
    requests = [
        {"chain": chain, "rate_rps": 100, "arrival_h": number / 10}
        for number, chain in enumerate(("ef", "ab", "ba"))
    ]
    assert servers_of(play(scenario([machine(300), machine(450)], *requests), "cpf")) == [
        (1, 1),
        (1, 1),
        (0, 0),
    ]


def test_the_lowest_score_is_rejected_though_it_comes_first():
    requests = [{"chain": chain, "rate_rps": 100} for chain in ("ef", "ab", "ba")]
    assert servers_of(play(scenario([machine(450)], *requests), "cpf")) == [None, (0, 0), (0, 0)]


def test_among_equally_fast_servers_the_cheapest_wins():
    servers = [machine(500, instance_price=2), machine(500, instance_price=1), machine(400)]
    assert servers_of(play(scenario(servers, {"chain": "ab"}), "cpf")) == [(1, 1)]


def test_a_chain_that_fits_no_server_whole_is_spread_from_the_fastest_down():
    servers = [machine(100, cpu=2), machine(300, cpu=1), machine(200, cpu=1)]
    assert servers_of(play(scenario(servers, {"chain": "abc"}), "cpf")) == [(1, 2, 0)]


def test_a_first_choice_that_leads_to_a_dead_end_gives_way_to_the_next():
    servers = [machine(300, cpu=1), machine(200, cpu=1, hosts=["a"])]
    assert servers_of(play(scenario(servers, {"chain": "ab"}), "cpf")) == [(1, 0)]


def test_a_plan_that_fails_in_the_order_of_arrival_is_mended_and_counted():
    # By score, 5 + 5 and 4 + 6 Mbps fill two instances. In order of arrival they need three: 4 + 5, 5 and 6.
    requests = [
        {"chain": chain, "bandwidth_mbps": mbps} for chain, mbps in [("a", 4), ("ab", 5), ("ab", 5), ("a", 6)]
    ]
    source = scenario([machine(300, cpu=3), machine(200)], *requests)
    source["vnfs"]["a"]["capacity_mbps"] = 10
    episode = play(source, "cpf")
    assert servers_of(episode) == [(0,), (0, 0), (0, 0), (1,)]
    assert episode.fallbacks == {"planned placement broke a constraint": 1}
