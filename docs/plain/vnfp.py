"""VNFP: Algorithm 2 of Ahvar et al. (2017). An instance is a pair of its server and its spare Mbps."""

import math

from ccvp_modules import SLACK


def vnfp(network, flows, name, hosts):
    """Start instances of the VNF type `name` on some of the `hosts`. Return the server of each flow."""
    vnf = network.infrastructure.vnfs[name]
    capacity = math.inf if vnf.capacity_mbps is None else vnf.capacity_mbps
    instances, assigned, unassigned = network.instances[name], {}, list(flows.requests)  # lines 1 to 3
    for_now, network.instances[name] = flows.at_the_nearest(unassigned, instances, hosts)

    while len(instances) != vnf.max_instances:  # line 7
        able = [flow for flow in unassigned if flows.mbps(flow) <= capacity + SLACK]
        unserved = [flow for flow in unassigned if flow not in for_now]
        roomy = [server for server in hosts if network.has_room(name, server)]
        passing = {server: [flow for flow in able if flows.passes(flow, server)] for server in roomy}

        if central := [server for server in roomy if passing[server]]:
            ranks = {  # the Server Selector's order. Our choice: the price breaks the last tie.
                server: (
                    -round(sum(map(flows.mbps, passing[server])), 9),  # lines 5 and 27: the centrality
                    sum(flows.distance(flow, server) for flow in unassigned),
                    -round(network.free[server, 0], 9),  # cpu
                    network.price(name, server),
                )
                for server in central
            }
            server = min(ranks, key=ranks.get)  # lines 6 and 28
            takers = passing[server]  # line 17
        elif roomy and (takers := [flow for flow in unserved if flow in able]):
            # Our choice: the paper leaves these flows without a server, and we take the cheapest detour.
            prices = {server: network.price(name, server) * flows.hours(unserved) for server in roomy}
            detours = {server: flows.footprint(dict.fromkeys(takers, server)) for server in roomy}
            server = min((round(prices[server] + detours[server], 9), server) for server in roomy)[1]
        else:
            break

        spare, joined = capacity, {}
        for flow in takers:  # lines 19 to 24
            if flows.mbps(flow) <= spare + SLACK:
                spare, joined[flow] = spare - flows.mbps(flow) if vnf.shared else -math.inf, server
        rest = [flow for flow in unassigned if flow not in joined]
        tried, left = flows.at_the_nearest(rest, [*instances, (server, spare)], hosts)

        # Lines 11 to 16, as the text has them: once all flows are served, an instance must lower the fitness.
        price = network.price(name, server) * flows.hours(takers)
        fitness = price + flows.footprint(joined | tried) if len(tried) == len(rest) else math.inf
        if not unserved and fitness >= flows.footprint(for_now) - SLACK:
            break

        network.start(name, server)  # lines 25 and 26
        instances, network.instances[name] = [*instances, (server, spare)], left
        assigned, unassigned, for_now = assigned | joined, rest, tried
    return assigned | for_now  # line 30
