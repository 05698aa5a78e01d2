from itertools import pairwise

from sfcenv.policies import play


def scenario(paths, cpus, *flows, chain="f", license_price=1000, capacity_mbps=10, **fields):
    """Links along `paths` of one-letter nodes. `cpus` gives each node's server; a flow is (ends, Mbps)."""
    vnf = {"resources": {"cpu": 1}, "license_price": license_price, "capacity_mbps": capacity_mbps}
    return {
        "version": 1,
        "network": {
            "routing": "hops",
            "links": [{"between": pair, "delay_ms": 1} for path in paths for pair in pairwise(path)],
        },
        "servers": [{"at": node, "resources": {"cpu": cpu}} for node, cpu in cpus.items()],
        "vnfs": {"f": dict(vnf), "g": dict(vnf)},
        "workload": {
            "requests": [
                {
                    "chain": list(chain),
                    "ingress": ends[0],
                    "egress": ends[1],
                    "bandwidth_mbps": mbps,
                    **fields,
                }
                for ends, mbps in flows
            ]
        },
        "objective": {"bandwidth_price": 1, "rejection_penalty": 1e6},
    }


def nodes_of(source, fallbacks=None):
    episode = play(source, "ccvp")
    assert episode.fallbacks == (fallbacks or {})
    return [
        placement and "".join(source["servers"][server]["at"] for server in placement.servers)
        for placement in episode.plan.placements
    ]


def test_centrality_is_the_load_that_passes_not_the_number_of_flows():
    source = scenario(["abcd"], {"a": 1, "d": 1}, ("ab", 1), ("ab", 1), ("cd", 3))
    assert nodes_of(source) == ["d", "d", "d"]


def test_a_flow_starts_anew_at_its_latest_vnf():
    # The paper's Figure 1. With b full, a carries as much of the original paths as c does, and is larger.
    source = scenario(["sabct", "ub"], {"a": 9, "b": 1, "c": 1}, ("st", 2), ("sb", 1), ("ut", 1), chain="fg")
    assert nodes_of(source) == ["bc", "bc", "bc"]


def test_of_equally_central_servers_the_nearest_to_the_sources_wins():
    assert nodes_of(scenario(["sabt"], {"b": 9, "a": 2}, ("st", 1), ("st", 1), chain="fg")) == ["ab", "ab"]


def test_for_the_last_vnf_the_way_to_the_destinations_counts_too():
    # Both carry the first flow. The second would go 1 + 3 hops by way of a, and 2 + 1 by way of b.
    source = scenario(["saxbt", "ua", "uyb", "bv", "yv"], {"a": 9, "b": 1}, ("st", 2), ("uv", 1))
    assert nodes_of(source) == ["b", "b"]


def test_of_equally_near_servers_the_one_with_more_room_wins():
    assert nodes_of(scenario(["sabt"], {"a": 2, "b": 9}, ("st", 1), ("st", 1))) == ["b", "b"]


def test_another_instance_starts_only_if_it_saves_more_than_it_costs():
    flows = ("ab", 2), ("cd", 1)  # by way of a, the second crosses 5 links instead of 1
    assert nodes_of(scenario(["abcd"], {"a": 1, "d": 1}, *flows, license_price=3.9)) == ["a", "d"]
    assert nodes_of(scenario(["abcd"], {"a": 1, "d": 1}, *flows, license_price=4.1)) == ["a", "a"]


def test_instances_start_whatever_they_cost_until_every_flow_has_one():
    assert nodes_of(scenario(["abcd"], {"a": 1, "d": 1}, ("ab", 7), ("cd", 6))) == ["a", "d"]


def test_a_flow_whose_path_passes_no_server_takes_the_cheapest_detour():
    assert nodes_of(scenario(["stab"], {"b": 9, "a": 1}, ("st", 1), ("st", 1))) == ["a", "a"]


def test_a_lone_arrival_shares_a_running_instance_if_that_is_cheaper():
    for license_price, expected in ((3.9, ["a", "d"]), (4.1, ["a", "a"])):
        source = scenario(["abcd"], {"a": 1, "d": 1}, ("ab", 2), ("cd", 1), license_price=license_price)
        source["workload"]["requests"][1]["arrival_h"] = 0.5
        assert nodes_of(source) == expected


def test_a_flow_that_the_plan_would_make_late_takes_its_next_choice_and_is_counted():
    source = scenario(["abcd"], {"a": 1, "d": 1}, ("ab", 2), ("cd", 1), max_delay_ms=2)
    assert nodes_of(source, {"planned placement broke a constraint": 1}) == ["a", "d"]


def test_flows_are_placed_one_by_one_when_the_first_vnf_would_take_all_the_room():
    source = scenario(["ab"], {"a": 2}, ("ab", 7), ("ab", 7), chain="fg")
    assert nodes_of(source, {"no room in the joint plan": 2}) == ["aa", None]


def test_without_endpoints_the_cheapest_placement_wins():
    source = scenario(["ab"], {"a": 9, "b": 2}, ((None, None), 1), ((None, None), 1), chain="fg")
    source["servers"][0]["site_price"] = 1
    assert nodes_of(source) == ["bb", "bb"]


def test_a_large_batch_fills_one_instance_after_the_other():
    # Each instance takes four flows of 2.5 Mbps, so a's 400 cores serve 1,600 flows and b the last 400.
    source = scenario(["uab"], {"a": 400, "b": 400}, *[(("u", None), 2.5)] * 2000)
    assert nodes_of(source) == ["a"] * 1600 + ["b"] * 400


def test_flows_of_one_chain_are_planned_together_by_their_own_rules():
    source = scenario(["ab"], {"a": 2, "b": 2}, *[("aa", 1)] * 3, chain="fg")
    assert nodes_of(source) == ["aa"] * 3
    _, apart, confined = source["workload"]["requests"]
    apart["apart"], confined["allowed_servers"] = [[0, 1]], [[1], [1]]
    assert nodes_of(source) == ["aa", "ab", "bb"]
