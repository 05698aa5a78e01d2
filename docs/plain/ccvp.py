"""CCVP: Algorithm 1 of Ahvar et al. (2017). A flow is a request whose ingress is its latest stop."""

from ccvp_modules import Flows, Network
from vnfp import vnfp
from whole_chains import WholeChains, search


class Ccvp(WholeChains):
    def together(self, trial, requests):
        network, plan = Network(trial), {}
        for chain in dict.fromkeys(request.chain for request in requests):  # our choice: in order of arrival
            flows = {index: request for index, request in enumerate(requests) if request.chain == chain}
            servers = {index: [] for index in flows}  # line 3
            for visit, name in enumerate(chain):  # line 6
                is_last = visit == len(chain) - 1
                chosen = vnfp(network, Flows(network, flows, is_last), name, network.hosts(name))  # line 7
                flows = {index: flow for index, flow in flows.items() if index in chosen}
                for index, server in chosen.items():  # lines 8 and 9: flow source modification
                    flows[index] = flows[index].model_copy(update={"ingress": network.servers[server].at})
                    servers[index].append(server)
            plan |= {index: servers[index] for index in flows}
        return plan  # line 12

    def alone(self, trial):
        """Our choice for a flow without a plan: the same, among the servers that the mask allows."""
        chain = trial.request.chain

        def choose(untried):
            network, flow = Network(trial), trial.request.model_copy(update={"ingress": trial.previous_stop})
            flows = Flows(network, {0: flow}, is_last=trial.position == len(chain) - 1)
            return vnfp(network, flows, chain[trial.position], untried).get(0)

        return trial.placed_servers if search(trial, choose, len(chain)) else None
