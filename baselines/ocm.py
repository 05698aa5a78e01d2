"""OCM, Algorithm 1 of Luizelli et al., in its relaxed form: a chain enters each server at most once.

For each way to cut the chain into sub-chains, match the sub-chains to servers so that the fewest switching
cores are added, and take the best of these matchings.
"""

from sfcenv.baselines.common.matching.partitions import decompositions
from sfcenv.baselines.common.matching.policy import MatchingPolicy


class Ocm(MatchingPolicy):
    cuts = staticmethod(decompositions)
    per_switching_core = 1.0
