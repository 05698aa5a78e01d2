"""The modules of Ahvar et al., Section IV-B, with the paper's prices and its routes by hops."""

import math

import networkx as nx

SLACK = 1e-9  # amounts that differ by less are equal


class Network:
    """The Graph Creator: the servers, and what the instances so far have left of them."""

    def __init__(self, trial):
        self.infrastructure, self.servers = trial.infrastructure, trial.infrastructure.servers
        self.hops = nx.floyd_warshall(nx.Graph(link.between for link in self.infrastructure.network.links))
        self.free, self.counts = trial.free_resources, trial.instance_counts
        self.instances = {  # our choice: of those that run, each server offers its emptiest
            name: [
                (server, mbps) for server, mbps in enumerate(trial.residual_mbps(name)) if mbps > -math.inf
            ]
            for name in self.infrastructure.vnfs
        }

    def hosts(self, name):
        return [index for index, each in enumerate(self.servers) if each.hosts is None or name in each.hosts]

    def demand(self, name):
        resources = self.infrastructure.vnfs[name].resources
        return [resources.get(each, 0) for each in self.infrastructure.resource_names]

    def has_room(self, name, server):
        fits = all(self.free[server] + SLACK >= self.demand(name))
        return fits and self.counts[server] != self.servers[server].max_instances

    def price(self, name, server):
        """The first part of the fitness, for an hour: license, cores and an inactive server's site."""
        vnf, host = self.infrastructure.vnfs[name], self.servers[server]
        site_price = 0 if self.counts[server] else host.site_price
        return round(vnf.license_price + vnf.cpu * host.cpu_price + site_price, 9)

    def start(self, name, server):
        self.free[server] -= self.demand(name)
        self.counts[server] += 1


class Flows:
    """The Traffic Mapper and the Fitness Value Computer, for flows on their way to the same VNF."""

    def __init__(self, network, requests, is_last):
        self.network, self.requests, self.is_last = network, requests, is_last

    def mbps(self, flow):
        return self.requests[flow].bandwidth_mbps

    def hours(self, flows):
        return max(self.requests[flow].duration_h for flow in flows)

    def legs(self, flow, server):
        hops, request = self.network.hops[self.network.servers[server].at], self.requests[flow]
        return hops[request.ingress], hops[request.egress]

    def passes(self, flow, server):
        """Our choice: of several shortest paths, all count."""
        request = self.requests[flow]
        return sum(self.legs(flow, server)) == self.network.hops[request.ingress][request.egress]

    def distance(self, flow, server):
        """From the source to the server and, for the last VNF, on to the destination."""
        there, onward = self.legs(flow, server)
        return there + onward if self.is_last else there

    def footprint(self, servers):
        """The second part of the fitness: what the routes cost, with each flow at its server."""
        mbps_hours = 0
        for flow, server in servers.items():
            crossings = self.distance(flow, server) * (2 if self.requests[flow].round_trip else 1)
            mbps_hours += crossings * self.mbps(flow) * self.requests[flow].duration_h
        return mbps_hours * self.network.infrastructure.objective.bandwidth_price

    def at_the_nearest(self, flows, instances, hosts):
        """Give each flow the nearest instance with room, if any. Return their servers, and the instances."""
        servers, instances = {}, list(instances)
        for flow in flows:
            offers = [  # our choice: of equally near instances, the fullest
                (self.distance(flow, server), spare, index)
                for index, (server, spare) in enumerate(instances)
                if server in hosts and self.mbps(flow) <= spare + SLACK
            ]
            if offers:
                _, spare, index = min(offers)
                servers[flow] = instances[index][0]
                instances[index] = servers[flow], spare - self.mbps(flow)
        return servers, instances
