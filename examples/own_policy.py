"""A policy of one's own, against a baseline on the same arrivals.

From this folder, the command line takes it too: sfcenv run backbone --policy own_policy:Thrifty
"""

from statistics import fmean

import sfcenv


class Thrifty(sfcenv.Policy):
    """The cheapest next step, unless the chain would then cost more than its rejection."""

    def act(self, decision: sfcenv.Decision) -> int:
        penalty = decision.infrastructure.penalty(decision.request)
        if decision.cost + decision.step_cost.min() > penalty:
            return decision.reject
        return decision.least(decision.step_cost)


if __name__ == "__main__":
    scenario = sfcenv.load_scenario("backbone")
    for name, policy in (("greedy", "greedy"), ("thrifty", Thrifty())):
        objectives = [sfcenv.play(scenario, policy, seed).objective for seed in sfcenv.VALIDATION_SEEDS[:5]]
        print(f"{name}: mean objective {fmean(objectives):.1f}")
