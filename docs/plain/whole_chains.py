"""What the plain versions share: a chain is planned whole on a trial, and then played VNF by VNF."""

from abc import abstractmethod

import sfcenv


def cost_of(trial, servers):
    """What the chain costs on these servers, or None if the mask forbids one. The trial stays empty."""
    cost = trial.cost if all(map(trial.place, servers)) else None
    trial.undo(trial.position)
    return cost


def search(trial, choose, length):
    """Place VNFs until `length` are placed, and go back at a dead end. Say whether that was possible."""
    untried = trial.allowed.tolist()
    while trial.position < length and untried and (server := choose(untried)) is not None:
        untried.remove(server)
        trial.place(server)
        if search(trial, choose, length):
            return True
        trial.undo()
    return trial.position == length


class WholeChains(sfcenv.Policy):
    @abstractmethod
    def alone(self, trial):
        """The servers for the trial's chain, or None to reject it."""

    def together(self, trial, requests):
        """The same for simultaneous requests, by their index. Those left out are placed alone."""
        return {}

    def reset(self, infrastructure, seed):
        self.infrastructure, self.planned_until = infrastructure, 0

    def act(self, decision):
        index, pending = decision.request_index, decision.pending_requests
        if index >= self.planned_until:
            plan = self.together(decision.trial(), pending) if len(pending) > 1 else {}
            self.plan = {index + offset: servers for offset, servers in plan.items()}
            self.planned_until = index + len(pending)
        if decision.position == 0:
            self.servers = self.plan.get(index)
            is_broken = self.servers and cost_of(decision.trial(), self.servers) is None
            if index not in self.plan or is_broken:
                self.servers = self.alone(decision.trial())
        return self.servers[decision.position] if self.servers else decision.reject
