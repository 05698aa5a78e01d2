"""Seeded random scenarios in the explicit form, with every cost term on and every constraint often binding.

Most values are multiples of 0.1, so that sums meet their limits exactly on paper but not in floats.
With `rules=True`, a scenario is the same but that most requests have placement rules.
"""

from itertools import combinations, product
from random import Random


def tiny_scenario(seed, rules=False):
    """Small enough for exhaustive search: 2 to 4 nodes, 2 or 3 servers, 2 or 3 requests of up to 5 visits."""
    rng = Random(f"tiny {seed}")
    lengths = rng.choice([(1, 1, 1), (1, 2), (2, 2), (1, 2, 1), (2, 1, 2), (3, 1), (1, 3), (2, 3)])
    return _scenario(rng, rng.randint(2, 4), rng.randint(2, 3), 2, lengths, hours=2, rules=rules)


def small_scenario(seed, requests=30, rules=False):
    """Busy enough to fill up: 4 to 8 nodes, 3 to 6 servers, and chains of 1 to 4."""
    rng = Random(f"small {seed}")
    lengths = [rng.randint(1, 4) for _ in range(requests)]
    return _scenario(
        rng, rng.randint(4, 8), rng.randint(3, 6), 4, lengths, hours=max(1, requests // 5), rules=rules
    )


def wide_scenario(seed, requests=12, rules=False):
    """More servers than the searches take as candidates, and chains of up to 9."""
    rng = Random(f"wide {seed}")
    lengths = [rng.choice([1, 2, 3, 3, 5, 9]) for _ in range(requests)]
    return _scenario(rng, rng.randint(2, 24), rng.choice([17, 18, 33]), 4, lengths, hours=2, rules=rules)


def crowded_scenario(seed, requests=45, rules=False):
    """So roomy, and with such long lives, that far more than 16 chains run at once."""
    document = small_scenario(seed, requests, rules)
    _without(document, "max_instances", "max_delay_ms", "delay_probability", "hosts", "rejection_penalty")
    document["objective"]["rejection_penalty"] = 1e5
    for server in document["servers"]:
        server.update(resources={"cpu": 400, "memory_gb": 400}, speed_rps=1e5)
    for link in document["network"]["links"]:
        link["bandwidth_mbps"] = 1e5
    for request in document["workload"]["requests"]:
        request["duration_h"] += requests / 5
    return document


def twisted(document, seed, chance=0.25):
    """The scenario with a few of the extremes that real ones have, in which sums come to 0 or tie."""
    rng = Random(f"twisted {seed}")
    for twist in _TWISTS:
        if rng.random() < chance:
            twist(document, rng)
    return document


def as_batch(document, rng=None):
    for request in document["workload"]["requests"]:
        request.update(arrival_h=0, duration_h=0.6)
    return document


def _without(part, *keys):
    if isinstance(part, dict):
        for key in keys:
            part.pop(key, None)
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        _without(inner, *keys)


def _few_prices(document, rng):
    kept = rng.choice([None, "site", "instance", "license", "delay"])
    terms = "site", "instance", "license", "delay", "cpu", "bandwidth", "energy", "switching"
    _without(document, *(f"{term}_price" for term in terms if term != kept))


def _few_limits(document, rng):
    limits = "resources", "switching", "capacity_mbps", "max_instances", "speed_rps", "bandwidth_mbps"
    dropped = rng.sample(limits, 3)
    if "resources" in dropped:  # nothing may then depend on a server's cores
        dropped += ["switching", "peak_w"]
    _without(document, *dropped)


def _equal_servers(document, rng):
    example = rng.choice(document["servers"])
    document["servers"] = [{**example, "at": server["at"]} for server in document["servers"]]


def _homeless_type(document, rng):
    for server in document["servers"]:
        server["hosts"] = list(document["vnfs"])[1:]


def _free_links(document, rng):
    _without(document["network"], "delay_ms", "delay_ms_per_gbps", "bandwidth_mbps")
    _without(document, "bandwidth_price")


def _extreme_penalty(document, rng):
    rng.choice(document["workload"]["requests"])["rejection_penalty"] = rng.choice([0, 1e-9, 1e9])


_TWISTS = as_batch, _few_prices, _few_limits, _equal_servers, _homeless_type, _free_links, _extreme_penalty


def _scenario(rng, node_count, server_count, type_count, lengths, hours, rules):
    nodes = [f"n{index}" for index in range(node_count)]
    types = [f"f{index}" for index in range(type_count)]
    last_hour = 0 if rng.random() < 0.15 else hours
    requests = [_request(rng, nodes, types, length, last_hour) for length in lengths]
    document = {
        "version": 1,
        "network": _network(rng, nodes),
        "servers": [_server(rng, nodes, types) for _ in range(server_count)],
        "vnfs": {name: _vnf(rng) for name in types},
        "workload": {"requests": sorted(requests, key=lambda request: request["arrival_h"])},
        "objective": {
            "bandwidth_price": rng.choice([0.0003, 0.002]),
            "energy_price": _tenths(rng, 0.1, 2),
            "switching_price": _tenths(rng, 0.1, 0.4),
            "delay_price": rng.choice([0.01, 0.07]),
            "rejection_penalty": rng.choice([6.1, 20.3, 90.7]),
        },
    }
    measured_share = rng.choice([0, 0, 0.5, 1])
    for server in document["servers"]:
        if "switching" in server and rng.random() < measured_share:
            server["switching"] = {"measured": measured_table(rng)}
        elif "switching" in server:
            server["switching"]["cores_per_sub_chain"] = rng.choice([0, 0, 0.2])
    for request in requests if rules else ():  # last, so that all else is as without them
        request |= _rules(rng, len(request["chain"]), server_count)
    return document


def _rules(rng, length, server_count):
    """Lists that may overlap, and sets of servers of any size, now and then empty."""
    apart = [rng.sample(range(length), rng.randint(min(2, length), length)) for _ in range(rng.randint(1, 2))]
    sizes = [0 if rng.random() < 0.05 else rng.randint(1, server_count) for _ in range(length)]
    allowed = [rng.choice([None, rng.sample(range(server_count), size)]) for size in sizes]
    return _maybe(rng, 0.5, apart=apart) | _maybe(rng, 0.5, allowed_servers=allowed)


def measured_table(rng):
    """Requests fall on, between and beyond its rows. With noise, its cores may fall along any axis."""
    lengths = rng.choice([(1,), (1, 2), (1, 3), (2, 3), (1, 2, 3)])
    rates = rng.choice([(0,), (0.1,), (0, 0.2), (0.1, 0.3), (0.05, 0.1, 0.5)])
    counts = rng.choice([(1,), (1, 2), (1, 3), (1, 2, 4), (2, 3)])
    base, noise = rng.choice([0, 0.3, 1]), rng.choice([0, 0.2, 1.5])
    return [
        {
            "length": length,
            "rate_mpps": mpps,
            "copies": copies,
            "cores": round(base + (0.1 + mpps * length**1.5) * copies**0.7 + _tenths(rng, 0, noise), 1),
        }
        for length, mpps, copies in product(lengths, rates, counts)
    ]


def _network(rng, nodes):
    """A random tree with a few more links, now and then cut in two."""
    pairs = {(rng.choice(nodes[:index]), nodes[index]) for index in range(1, len(nodes))}
    pairs |= {pair for pair in combinations(nodes, 2) if rng.random() < 1.3 / len(nodes)}
    if rng.random() < 0.12:
        island = set(rng.sample(nodes, len(nodes) // 3 or 1))
        pairs = {(one, other) for one, other in pairs if (one in island) == (other in island)}
    links = [_link(rng, pair) for pair in sorted(pairs)]
    rng.shuffle(links)
    return {"nodes": nodes, "links": links, "routing": rng.choice(["delay", "hops"])}


def _link(rng, pair):
    return {
        "between": rng.sample(pair, 2),
        "delay_ms": rng.choice([0, 1, 1, 2, _tenths(rng, 0.1, 5)]),
        **_maybe(rng, 0.3, delay_ms_per_gbps=_tenths(rng, 1, 20)),
        **_maybe(rng, 0.6, bandwidth_mbps=rng.choice([200.2, 300.3, 500.5, 800.8])),
    }


def _server(rng, nodes, types):
    idle_w = _tenths(rng, 20, 120)
    switching = {
        "base_cores": rng.choice([0, 0.3, 1]),
        "nic_cores_per_mpps": _tenths(rng, 0, 2),
        "vnf_cores_per_mpps": _tenths(rng, 0, 2),
        "length_exponent": rng.choice([1, 1.2, 2]),
    }
    return {
        "at": rng.choice(nodes),
        "resources": {
            "cpu": rng.choice([3.3, 4.4, 6.6, 9.9]),
            **_maybe(rng, 0.9, memory_gb=rng.choice([2.1, 4.2, 8.4])),
        },
        "instance_price": _tenths(rng, 0, 0.5),
        "cpu_price": _tenths(rng, 0, 0.3),
        "site_price": _tenths(rng, 0, 1),
        "idle_w": idle_w,
        **_maybe(rng, 0.8, peak_w=idle_w + _tenths(rng, 0, 300)),
        **_maybe(rng, 0.3, max_instances=rng.randint(1, 4)),
        **_maybe(rng, 0.2, hosts=rng.sample(types, rng.randint(1, len(types) - 1))),
        **_maybe(rng, 0.7, speed_rps=rng.choice([600.6, 900.9, 2002])),
        **_maybe(rng, 0.7, switching=switching),
    }


def _vnf(rng):
    return {
        "resources": {
            **_maybe(rng, 0.9, cpu=rng.choice([0.55, 1.1, 2.2])),
            **_maybe(rng, 0.5, memory_gb=rng.choice([0.7, 1.4])),
        },
        "shared": rng.random() < 0.7,
        "license_price": _tenths(rng, 0, 1),
        "delay_ms": _tenths(rng, 0, 2),
        **_maybe(rng, 0.3, delay_ms_per_gbps=_tenths(rng, 1, 9)),
        **_maybe(rng, 0.7, capacity_mbps=rng.choice([300.3, 400.4, 700.7])),
        **_maybe(rng, 0.25, max_instances=rng.randint(1, 3)),
    }


def _request(rng, nodes, types, length, last_hour):
    """Times are multiples of 0.3, so many requests arrive together or just as another ends."""
    bound = {"max_delay_ms": _tenths(rng, 6, 18) * length, "delay_probability": rng.choice([0, 0, 0.2, 0.5])}
    return {
        "chain": rng.choices(types, k=length),
        "arrival_h": 0.3 * rng.randint(0, 3 * last_hour),
        "duration_h": rng.choice([0.3, 0.6, 0.9, 1.5, 2.1]),
        "round_trip": rng.random() < 0.3,
        "bandwidth_mbps": rng.choice([0, 100.1, 100.1, 200.2, 300.3]),
        "rate_rps": rng.choice([0, 100.1, 100.1, 300.3]),
        "rate_mpps": rng.choice([0, 0.1, 0.1, 0.3]),
        **_maybe(rng, 0.75, ingress=rng.choice(nodes)),
        **_maybe(rng, 0.6, egress=rng.choice(nodes)),
        **_maybe(rng, 0.7, **bound),
        **_maybe(rng, 0.2, rejection_penalty=_tenths(rng, 0, 30)),
    }


def _maybe(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _tenths(rng, least, most):
    return rng.randint(round(least * 10), round(most * 10)) / 10
