"""A server with room for c unshared instances is an M/G/c/c loss system."""

from math import factorial

import pytest

from support.playing import started

REQUESTS = 40_000


def erlang_b(slots, erlangs):
    terms = [erlangs**busy / factorial(busy) for busy in range(slots + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize(
    ("slots", "rate_per_h", "duration_h"),
    [(1, 0.5, {"exponential": 2}), (5, 2, {"exponential": 2}), (8, 4, 2)],
)
def test_blocking_on_one_server_matches_erlang_b(slots, rate_per_h, duration_h):
    env = started(
        {
            "version": 1,
            "network": {"nodes": ["host"]},
            "servers": [{"at": "host", "resources": {"cpu": slots}}],
            "vnfs": {"vm": {"resources": {"cpu": 1}, "shared": False}},
            "workload": {
                "count": REQUESTS,
                "arrivals": {"kind": "poisson", "rate_per_h": rate_per_h},
                "classes": {"call": {"chain": ["vm"], "duration_h": duration_h}},
            },
            "objective": {"rejection_penalty": 1},
        }
    )
    for _ in range(REQUESTS):
        info = env.step(0)[4]
    erlangs = rate_per_h * 2
    blocking = erlang_b(slots, erlangs)
    # Both tolerances are about four standard errors.
    assert info["metrics"]["rejected_resources"] / REQUESTS == pytest.approx(blocking, abs=0.013)
    hours = REQUESTS / rate_per_h
    assert info["metrics"]["core_hours"] / hours == pytest.approx(erlangs * (1 - blocking), rel=0.025)
