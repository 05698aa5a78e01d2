"""The names of an episode's figures. The engine and the checker each compute them in their own way."""

from sfcenv.cost_terms import COST_TERMS

PLAN_METRICS = {
    "objective": "the sum of the cost terms",
    **{f"cost_{term}": f"the {term} term" for term in COST_TERMS},
    "requests": "requests in the episode",
    "accepted": "requests accepted",
    "acceptance": "accepted / requests",
    "mean_delay_ms": "fixed plus queueing delay of an accepted chain, just after it is placed",
    "p95_delay_ms": "the 95th percentile of that delay, interpolated linearly",
    "mean_hops": "links that an accepted chain crosses, one way",
    "energy_kwh": "energy of all active servers",
    "core_hours": "cpu of all instances, over time",
    "switching_core_hours": "switching cores, over time",
    "server_hours": "active servers, over time",
    "mean_active_servers": "server_hours / the time from the first arrival to the last end of any request",
    "peak_active_servers": "the most servers active at once",
    "instances": "instances started",
    "sharing_ratio": "1 - instances / visits of accepted chains",
    "single_server_share": "the share of accepted chains that run on one server",
    "revenue": "over accepted requests: their visits' cpu, plus their Mbps between consecutive stops",
    "revenue_to_cost": "revenue / the embedding cost, which counts the Mbps on each link crossed instead",
    "lifetime_revenue": "revenue, with each request weighted by its hours",
    "lifetime_revenue_to_cost": "lifetime_revenue / the embedding cost weighted likewise",
}
"""The name and meaning of each metric that follows from a plan alone, and so is in a `PlanReport` too.

A mean over no chains is 0, and so is a ratio without cost.
"""

REJECTION_CAUSES = {
    "unreachable": "no server is connected to both the previous stop and the egress",
    "resources": "no server may host the type and has the resources, switching cores included",
    "instances": "a new instance would pass a server's or the type's max_instances",
    "load": "the load would reach the server's speed",
    "bandwidth": "no route has enough bandwidth left",
    "delay": "this chain or a running one would miss its delay budget",
    "declined": "the policy rejected although a server was allowed",
    "masked": "the policy chose a masked server although another was allowed",
}
"""The name and meaning of each cause for which a request is rejected.

Servers are checked in this order. With none allowed, the cause is that of the server that got furthest.
"""

METRICS = (*PLAN_METRICS, *(f"rejected_{cause}" for cause in REJECTION_CAUSES))
"""The names of all of an episode's metrics: those of its plan, then its rejections by cause."""
